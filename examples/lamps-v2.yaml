openapi: 3.1.0
info: {title: Lamps, version: "2"}
paths:
  /rooms:
    get:
      responses:
        "200":
          description: All rooms
          content:
            application/json:
              schema: {type: array, items: {$ref: "#/components/schemas/Room"}}
components:
  schemas:
    Lamp:
      type: object
      properties:
        watts: {type: number}
        note: {type: string}
        colour: {enum: [red]}
        room: {$ref: "#/components/schemas/Room"}
    Room:
      type: object
      properties:
        name: {type: [string, "null"]}
        lamps: {type: array, items: {$ref: "#/components/schemas/Lamp"}}
    Problem: {type: object, required: [code]}
