openapi: 3.0.3
info: {title: Lamps, version: "1"}
paths:
  /rooms:
    get:
      responses:
        "200":
          description: All rooms
          content:
            application/json:
              schema: {type: array, items: {$ref: "#/components/schemas/Room"}}
  /lamps:
    delete:
      responses:
        "204": {description: Gone}
components:
  schemas:
    Lamp:
      type: object
      properties:
        watts: {type: integer}
        colour: {enum: [red, blue]}
        room: {$ref: "#/components/schemas/Room"}
    Room:
      type: object
      properties:
        name: {type: string, nullable: true}
        lamps: {type: array, items: {$ref: "#/components/schemas/Lamp"}}
    Fault: {type: object, required: [code]}
