openapi: 3.0.3
info: {title: Shop, version: "1"}
paths: {}
components:
  schemas:
    Address:
      type: object
      required: [street, city]
      properties:
        street: {type: string}
        city: {type: string}
    Destination:
      description: Where an order goes.
      properties:
        city: {type: string, example: Lyon}
        street: {type: string}
      required: [city, street]
      type: object
    Category:
      type: object
      properties:
        title: {type: string, nullable: true}
        parent: {$ref: "#/components/schemas/Category"}
