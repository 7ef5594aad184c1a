"""What a contract adds to an operation: its servers, its security and its links.

No client sees the name of a security scheme, of a server's variable or of an operation, so those
are left out. `plain_form.py` takes all of this away again, and must know each new member.
"""

from collections.abc import Callable, Mapping

from treedb.errors import InputError
from treedb.formats.data.reading import brief_text
from treedb.formats.schema.api_objects import Fields, entries, resolved, text, without_extensions
from treedb.formats.schema.encoder import Encoder
from treedb.formats.schema.places import Place
from treedb.formats.schema.spellings import VARIABLE, server_url, template

_FLOWS_OF_SWAGGER = {"application": "clientCredentials", "accessCode": "authorizationCode"}
_FLOW_URLS = ("authorizationUrl", "deviceAuthorizationUrl", "tokenUrl", "refreshUrl")
_SCHEME_SETTINGS = {
    "apiKey": ("in", "name"),
    "http": ("scheme", "bearerFormat"),
    "oauth2": ("oauth2MetadataUrl",),
    "openIdConnect": ("openIdConnectUrl",),
}


def _first_given(key: str, *levels: Fields) -> Place | None:
    """An empty list of servers or schemes overrides nothing."""
    return next((level[key] for level in levels if key in level and level[key].value), None)


class Details:
    def __init__(self, out: Encoder, api: Place, by_id: Callable[[], Mapping[str, str]]) -> None:
        """`by_id` gives the method and the path of each `operationId`."""
        self._out, self._api, self._top, self._by_id = out, api, api.members(), by_id
        self._is_swagger = api.context.document.version == "2.0"
        self._read: dict[object, int] = {}

    def of_operation(self, operation: Fields, item: Fields, section: str) -> list[int]:
        """`section` is "paths", "webhooks" or "callbacks".

        The last two are requests that the API sends, so they do not go to its servers.
        """
        out, top = self._out, self._top
        members = out.switch(operation["deprecated"]) if "deprecated" in operation else []
        levels = [operation, item, top] if section == "paths" else [operation, item]
        if self._is_swagger and section == "paths":
            members.append(self._swagger_servers(_first_given("schemes", operation, top)))
        elif servers := _first_given("servers", *levels):
            members.append(self._once(self._servers, servers))
        elif section == "paths":
            members.append(out.add("servers", [out.leaf("/")], "set"))
        levels = [operation] if section == "callbacks" else [operation, top]
        given = (level["security"] for level in levels if "security" in level)
        security = next((at for at in given if at.value is not None), None)
        if security and security.value:
            return [*members, self._once(self._security, security)]
        return [*members, out.add("security", [out.leaf("none")], "set")]

    def of_response(self, response: Fields) -> list[int]:
        at = _first_given("links", response)
        return [self._once(self._links, at)] if at else []

    def _once(self, encode: Callable[[Place], int], at: Place) -> int:
        key = at.key, at.identity
        if key not in self._read:
            self._read[key] = self._out.or_as_data(encode, at)
        return self._read[key]

    def _leaf(self, label: str, at: Place) -> int:
        return self._out.leaf(self._out.label(label, at))

    def _settings(self, fields: Fields, *keys: str) -> list[int]:
        return [self._out.setting(fields[key]) for key in keys if key in fields]

    def _swagger_servers(self, schemes: Place | None) -> int:
        top, out = self._top, self._out
        host, base = (_first_given(key, top) for key in ("host", "basePath"))
        try:
            names = [text({"": at}, "") + ":" for at in schemes.items()] if schemes else []
            origin = "//" + text(top, "host") if host else "//{host}" if names else ""
            path = "/" + text(top, "basePath").lstrip("/") if base else ""
        except InputError:
            return out.add("servers", map(out.data, filter(None, (schemes, host, base))))
        urls = [server_url(name + origin + path) for name in names or [""]]
        return out.add("servers", [self._leaf(url, self._api) for url in urls], "set")

    def _servers(self, at: Place) -> int:
        return self._out.add("servers", map(self._server, at.items()), "set")

    def _server(self, at: Place) -> int:
        out, fields = self._out, at.members()
        if "url" not in fields:
            raise at.error("a server needs a url")
        url = text(fields, "url")
        variables = {key: each.members() for key, each in entries(fields, "variables").items()}
        # A port is often written as a number.
        defaults = {
            k: brief_text(v["default"].value) for k, v in variables.items() if "default" in v
        }
        usual = server_url(VARIABLE.sub(lambda found: defaults.get(found[1], found[0]), url))
        choices = []
        for name in VARIABLE.findall(url):
            listed = _first_given("enum", variables.get(name, {}))
            values = (
                [self._leaf(brief_text(each.value), at) for each in listed.items()]
                if listed
                else []
            )
            choices.append(out.add("enum" if values else "any", values, "set"))
        if not choices:
            return self._leaf(usual, at)
        pattern = out.add("url", [self._leaf(server_url(template(url)), at)])
        return out.add(out.label(usual, at), [pattern, out.add("variables", choices)], "set")

    def _security(self, at: Place) -> int:
        out, alternatives = self._out, []
        for requirement in at.items():
            schemes = [self._scheme(*each) for each in requirement.members().items()]
            alternatives.append(out.add("requirement" if schemes else "none", schemes, "set"))
        return out.add("security", alternatives, "set")

    def _scheme(self, name: str, scopes: Place) -> int:
        """A scheme with the scopes that one requirement asks of it."""
        out = self._out
        asked = [] if scopes.value is None else list(map(out.string, scopes.items()))
        members = [out.add("scopes", asked, "set")] if asked else []
        try:
            if self._is_swagger:
                defined = entries(self._top, "securityDefinitions")
            else:
                defined = entries(entries(self._top, "components"), "securitySchemes")
            if name in defined:
                at = defined[name]
            elif self._api.context.document.version == "3.2" and ("/" in name or "#" in name):
                uri = Place(name, scopes.context, scopes.role, scopes.parent, "$ref")
                at = out.resolver.target(uri)
            else:
                members.append(out.add("name", [self._leaf(name, scopes)]))
                return out.add("undefined", members, "set")
            kind, settings = self._definition(resolved(out.resolver, at))
            return out.add(out.label(kind, at), members + settings, "set")
        except InputError as error:
            return out.faulty(error)

    def _definition(self, fields: Fields) -> tuple[str, list[int]]:
        out, kind = self._out, text(fields, "type", "untyped")
        members = out.switch(fields["deprecated"]) if "deprecated" in fields else []
        if kind == "basic":
            return "http", [*members, out.add("scheme", [out.leaf("basic")])]
        for key in _SCHEME_SETTINGS.get(kind, ("in", "name", "scheme")):
            if key in fields:
                is_caseless = key == "scheme" or (key == "name" and text(fields, "in") == "header")
                members.append(out.setting(fields[key], lower=is_caseless))
        if self._is_swagger and "flow" in fields:
            flow = _FLOWS_OF_SWAGGER.get(text(fields, "flow"), fields["flow"].value)
            members.append(out.add("flows", [self._flow(flow, fields["flow"], fields)], "set"))
        elif "flows" in fields:
            members.append(self._once(self._flows, fields["flows"]))
        return kind, members

    def _flows(self, at: Place) -> int:
        flows = without_extensions(at.members()).items()
        return self._out.add("flows", [self._flow(k, v, v.members()) for k, v in flows], "set")

    def _flow(self, name: str, at: Place, fields: Fields) -> int:
        out, members = self._out, self._settings(fields, *_FLOW_URLS)
        if scopes := _first_given("scopes", fields):
            members.append(self._once(self._offered_scopes, scopes))
        return out.add(out.label(name, at), members, "set")

    def _offered_scopes(self, at: Place) -> int:
        return self._out.add("scopes", [self._leaf(key, at) for key in at.members()], "set")

    def _links(self, at: Place) -> int:
        out = self._out
        links = at.members().items()
        nodes = [
            out.add(out.label(key, at), [out.attempt(self._link, each)]) for key, each in links
        ]
        return out.add("links", nodes, "set")

    def _link(self, at: Place) -> int:
        out, fields = self._out, resolved(self._out.resolver, at)
        members = [out.add("operation", [self._leaf(self._linked_operation(fields), at)])]
        given = entries(fields, "parameters").items()
        if parameters := [out.add(out.label(key, at), [out.data(value)]) for key, value in given]:
            members.append(out.add("parameters", parameters, "set"))
        if "requestBody" in fields:
            members.append(out.add("requestBody", [out.data(fields["requestBody"])]))
        if "server" in fields:
            members.append(out.add("server", [out.or_as_data(self._server, fields["server"])]))
        return out.add("link", members, "set")

    def _linked_operation(self, link: Fields) -> str:
        """Its method and path, or the link's own words if it is not in these files."""
        if "operationRef" not in link:
            return self._by_id().get(name := text(link, "operationId"), name)
        try:
            at = self._out.resolver.target(link["operationRef"])
        except InputError:
            return text(link, "operationRef")
        return f"{str(at.key).upper()} {template(str(at.parent.key)) if at.parent else ''}"
