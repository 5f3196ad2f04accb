openapi: 3.1.0
info:
  title: flowtwin
  version: "1"
  description: >-
    The routes by which an ERP and the floor talk to `flowtwin serve`. They act on the plant and the schedule that
    are open. A time is a number in the plant's time unit since its start. Where the plant has a start, the same
    time stands under NAME_date as its wall clock shows it. A request may give either.
security:
  - {}
  - bearer: []
  - basic: []
paths:
  /api/orders:
    get:
      operationId: getOrders
      summary: The dates of the open orders, given all that the floor has reported
      responses:
        "200":
          description: One entry for each order of the plant.
          content:
            application/json:
              schema:
                type: object
                allOf: [{ $ref: "#/components/schemas/Standing" }]
                required: [orders]
                properties:
                  orders: { type: array, items: { $ref: "#/components/schemas/OrderStatus" } }
                unevaluatedProperties: false
        default: { $ref: "#/components/responses/Refusal" }
    post:
      operationId: postOrders
      summary: Add or change orders
      description: >-
        All rows are saved, or none. Work in progress carries over. New orders are not planned until the next replan.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - $ref: "#/components/schemas/OrderRows"
                - type: object
                  required: [orders]
                  additionalProperties: false
                  properties:
                    orders: { $ref: "#/components/schemas/OrderRows" }
                    replace:
                      type: boolean
                      default: false
                      description: These are all the open orders. Others that have not begun are gone.
                    move_start:
                      type: boolean
                      default: false
                      description: Let the plant's start follow the archive. Only for programs that send dates.
                    preview: { type: boolean, default: false, description: Say what would change and save nothing. }
                    now: { $ref: "#/components/schemas/Moment" }
      responses:
        "200":
          description: What has changed, or would.
          content:
            application/json:
              schema:
                type: object
                required: [changes, saved, remarks]
                additionalProperties: false
                properties:
                  changes:
                    type: object
                    required: [new, changed, gone, carried_over, archived, already_archived]
                    properties:
                      new: { $ref: "#/components/schemas/Texts" }
                      changed: { $ref: "#/components/schemas/Texts" }
                      gone: { $ref: "#/components/schemas/Texts" }
                      carried_over: { $ref: "#/components/schemas/Texts" }
                      archived: { $ref: "#/components/schemas/Texts" }
                      already_archived: { $ref: "#/components/schemas/Texts" }
                  saved: { type: boolean }
                  remarks: { $ref: "#/components/schemas/Texts" }
        default: { $ref: "#/components/responses/Refusal" }
  /api/replans:
    post:
      operationId: startReplan
      summary: Start a search in the background
      description: Its result waits to be kept, here or in the dashboard. A plant's first schedule is opened at once.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                objective:
                  type: [string, "null"]
                  description: A name or a weighted sum. By default, that of the open schedule.
                  examples: [tardiness, "tardiness=10,setups=1"]
                seconds: { type: number, exclusiveMinimum: 0, maximum: 3600, default: 5 }
                now: { $ref: "#/components/schemas/Moment" }
                freeze_hours:
                  type: number
                  minimum: 0
                  default: 0
                  description: What is planned to start within these hours keeps its machine and its place.
                max_moves:
                  type: [integer, "null"]
                  minimum: 0
                  description: Without a limit, there are a few choices from fewest moves to best result.
      responses:
        "202": { $ref: "#/components/responses/Replan" }
        default: { $ref: "#/components/responses/Refusal" }
  /api/replans/{id}:
    parameters: [{ $ref: "#/components/parameters/Id" }]
    get:
      operationId: getReplan
      summary: How the latest replan is going
      responses:
        "200": { $ref: "#/components/responses/Replan" }
        default: { $ref: "#/components/responses/Refusal" }
  /api/replans/{id}/keep:
    parameters: [{ $ref: "#/components/parameters/Id" }]
    post:
      operationId: keepReplan
      summary: Make one of a replan's choices the open schedule
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                schedule: { type: [integer, "null"], description: "By default the last choice, which is the best." }
      responses:
        "200":
          description: It is open. Releasing it is left to the planner.
          content:
            application/json:
              schema: { $ref: "#/components/schemas/Standing", unevaluatedProperties: false }
        default: { $ref: "#/components/responses/Refusal" }
  /api/quotes:
    post:
      operationId: postQuote
      summary: When a quantity of a product could be finished
      description: The answer takes a few seconds, and changes nothing.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [product, quantity]
              additionalProperties: false
              properties:
                product: { type: string }
                quantity: { type: integer, minimum: 1 }
                order: { type: [string, "null"], description: The name that the order gets if it is accepted. }
                now: { $ref: "#/components/schemas/Moment" }
      responses:
        "200":
          description: >-
            `end` makes no other order late, or later than it is late. `rush_end` delays the orders in `delayed`.
            `safe_end` is met 9 times in 10, and is null for a plant without spread or breakdowns.
          content:
            application/json:
              schema:
                type: object
                required: [id, order, product, quantity, end, rush_end, safe_end, delayed]
                additionalProperties: false
                properties:
                  id: { type: string }
                  order: { type: string }
                  product: { type: string }
                  quantity: { type: integer }
                  end: { type: number }
                  end_date: { $ref: "#/components/schemas/Date" }
                  rush_end: { type: number }
                  rush_end_date: { $ref: "#/components/schemas/Date" }
                  safe_end: { $ref: "#/components/schemas/Time" }
                  safe_end_date: { $ref: "#/components/schemas/Date" }
                  delayed: { $ref: "#/components/schemas/Texts" }
        default: { $ref: "#/components/responses/Refusal" }
  /api/quotes/{id}/accept:
    parameters: [{ $ref: "#/components/parameters/Id" }]
    post:
      operationId: acceptQuote
      summary: Add the quoted order, and open the schedule that keeps its date
      description: A quote stands until the plant or the schedule changes, or the server is restarted.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                offer: { enum: [standard, rush, safe], default: standard }
      responses:
        "200":
          description: The order and its promise.
          content:
            application/json:
              schema:
                type: object
                required: [order, due, due_date]
                additionalProperties: false
                properties:
                  order: { type: string }
                  due: { type: number }
                  due_date: { $ref: "#/components/schemas/Date" }
        default: { $ref: "#/components/responses/Refusal" }
  /api/actuals:
    get:
      operationId: getActuals
      summary: All that the floor has reported about orders that are not archived
      responses:
        "200":
          description: One record for each operation.
          content:
            application/json:
              schema:
                type: object
                required: [actuals]
                additionalProperties: false
                properties:
                  actuals: { type: array, items: { $ref: "#/components/schemas/Actual" } }
        default: { $ref: "#/components/responses/Refusal" }
    post:
      operationId: postActuals
      summary: Report runs as they start and end, in any order and any number of times
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - $ref: "#/components/schemas/Actual"
                - { type: array, items: { $ref: "#/components/schemas/Actual" } }
      responses:
        "200":
          description: All rows are on disk.
          content:
            application/json:
              schema:
                type: object
                required: [received, runs, remarks]
                additionalProperties: false
                properties:
                  received: { type: integer, description: Rows in this request. }
                  runs: { type: integer, description: Runs that are now known. }
                  remarks: { $ref: "#/components/schemas/Texts" }
        default: { $ref: "#/components/responses/Refusal" }
  /api/schedule:
    get:
      operationId: getSchedule
      summary: The open plant, and the open schedule as it was saved
      responses:
        "200":
          description: Both are spelled as in flowtwin's JSON files.
          content:
            application/json:
              schema:
                type: object
                required: [plant, schedule, release]
                additionalProperties: false
                properties:
                  plant: { type: object }
                  schedule: { type: object }
                  release: { type: [integer, "null"] }
        default: { $ref: "#/components/responses/Refusal" }
  /api/openapi.yaml:
    get:
      operationId: getDescription
      summary: This file
      responses:
        "200":
          description: An OpenAPI document.
          content:
            application/yaml: {}
        default: { $ref: "#/components/responses/Refusal" }
components:
  securitySchemes:
    bearer: { type: http, scheme: bearer, description: "The server's password, if it has one." }
    basic: { type: http, scheme: basic, description: "The same, with any user name." }
  parameters:
    Id: { name: id, in: path, required: true, schema: { type: string } }
  responses:
    Refusal:
      description: >-
        Nothing was changed. 400 is bad input, 401 a missing password, 403 a foreign host name or origin, 409 a
        conflict with what has happened meanwhile, and 413 a body that is too large.
      content:
        application/json:
          schema:
            type: object
            required: [error]
            additionalProperties: false
            properties:
              error: { type: string }
    Replan:
      description: The replan.
      content:
        application/json:
          schema:
            type: object
            required: [id, state, progress, error, choices]
            additionalProperties: false
            properties:
              id: { type: string }
              state: { enum: [running, finished, failed] }
              progress: { type: number, minimum: 0, maximum: 1 }
              error: { type: [string, "null"] }
              choices:
                description: Carrying on comes first and the best last. Empty until the replan has finished.
                type: array
                items:
                  type: object
                  required: [schedule, moved, valid, late_orders, end, end_date]
                  additionalProperties: false
                  properties:
                    schedule: { type: integer }
                    moved: { type: [integer, "null"], description: Null for carrying on and for a plan made anew. }
                    valid: { type: boolean }
                    late_orders: { $ref: "#/components/schemas/Texts" }
                    end: { $ref: "#/components/schemas/Time" }
                    end_date: { $ref: "#/components/schemas/Date" }
  schemas:
    Time: { type: [number, "null"] }
    Date: { type: [string, "null"], examples: ["2027-03-04T14:30:00"] }
    Moment:
      type: [string, number, "null"]
      description: A date such as "2027-03-04 14:30", or a time. For `now`, the default is the latest report.
    Texts: { type: array, items: { type: string } }
    OrderRows:
      type: array
      items:
        description: A row of the orders table. Its other columns, and an ERP's names for them, are read too.
        type: object
        properties:
          order: { type: string }
          product: { type: string }
          quantity: { type: integer, minimum: 1 }
          release: { $ref: "#/components/schemas/Moment" }
          due: { $ref: "#/components/schemas/Moment" }
          weight: { type: number }
    Actual:
      type: object
      required: [order, machine, start]
      properties:
        order: { type: string }
        machine: { type: string }
        start: { type: [string, number] }
        end: { type: [string, number, "null"], description: Null while the run is going. }
        batch: { type: [integer, "null"] }
        stage: { type: [string, "null"] }
        step: { type: [integer, "null"] }
        quantity: { type: [integer, "null"] }
    Standing:
      type: object
      required: [time_unit, now, now_date, schedule, valid, release]
      properties:
        time_unit: { enum: [s, min, h] }
        now: { $ref: "#/components/schemas/Time" }
        now_date: { $ref: "#/components/schemas/Date" }
        schedule: { type: [integer, "null"], description: The number of the open schedule. }
        valid: { type: boolean, description: Whether the twin passes it. }
        release: { type: [integer, "null"] }
    OrderStatus:
      type: object
      required: [order, product, quantity, state, due, start, end, slack, late, progress, on_time]
      additionalProperties: false
      properties:
        order: { type: string }
        product: { type: string }
        quantity: { type: integer }
        state: { enum: [not planned, waiting, in progress, finished] }
        due: { $ref: "#/components/schemas/Time" }
        due_date: { $ref: "#/components/schemas/Date" }
        start: { $ref: "#/components/schemas/Time" }
        start_date: { $ref: "#/components/schemas/Date" }
        end: { $ref: "#/components/schemas/Time" }
        end_date: { $ref: "#/components/schemas/Date" }
        slack: { type: [number, "null"], description: Negative for a late order. }
        late: { type: boolean }
        progress: { type: number, minimum: 0, maximum: 1 }
        on_time: { type: [number, "null"], description: "The chance, after a risk run of this schedule." }
