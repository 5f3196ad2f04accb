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
      parameters: [{ $ref: "#/components/parameters/Preview" }, { $ref: "#/components/parameters/Confirm" }]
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
                    preview: { $ref: "#/components/schemas/Preview" }
                    confirm: { $ref: "#/components/schemas/Confirm" }
                    shown: { $ref: "#/components/schemas/Effects" }
                    now: { $ref: "#/components/schemas/Moment" }
      responses:
        "200":
          description: What has changed, or would.
          content:
            application/json:
              schema:
                type: object
                required: [changes, saved, remarks, effects, command]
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
                  effects: { $ref: "#/components/schemas/Effects" }
                  command: { $ref: "#/components/schemas/Command" }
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
      parameters: [{ $ref: "#/components/parameters/Preview" }, { $ref: "#/components/parameters/Confirm" }]
      summary: Make one of a replan's choices the open schedule
      description: It needs confirming if it has become worse than the replan's latest answer said.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                schedule: { type: [integer, "null"], description: "By default the last choice, which is the best." }
                preview: { $ref: "#/components/schemas/Preview" }
                confirm: { $ref: "#/components/schemas/Confirm" }
                shown: { $ref: "#/components/schemas/Effects" }
      responses:
        "200": { $ref: "#/components/responses/Standing" }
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
                release: { $ref: "#/components/schemas/Moment" }
      responses:
        "200":
          description: >-
            `end` makes no other order late, or later than it is late. `rush_end` delays the orders in `delayed`.
            `safe_end` is met 9 times in 10, and is null for a plant without spread or breakdowns. `shortages` is
            what would have to be bought for the order, and `remarks` says so in words.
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
                  shortages:
                    type: array
                    items: { type: object, required: [material, quantity, date, arrives, orders] }
                  remarks: { $ref: "#/components/schemas/Texts" }
        default: { $ref: "#/components/responses/Refusal" }
  /api/quotes/{id}/accept:
    parameters: [{ $ref: "#/components/parameters/Id" }]
    post:
      operationId: acceptQuote
      parameters: [{ $ref: "#/components/parameters/Preview" }, { $ref: "#/components/parameters/Confirm" }]
      summary: Add the quoted order, and open the schedule that keeps its date
      description: It needs confirming if it would now make an order later than the quote said.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                offer: { enum: [standard, rush, safe], default: standard }
                preview: { $ref: "#/components/schemas/Preview" }
                confirm: { $ref: "#/components/schemas/Confirm" }
                shown: { $ref: "#/components/schemas/Effects" }
      responses:
        "200":
          description: The order and its promise.
          content:
            application/json:
              schema:
                type: object
                required: [order, due, due_date, effects, command]
                additionalProperties: false
                properties:
                  order: { type: string }
                  due: { type: number }
                  effects: { $ref: "#/components/schemas/Effects" }
                  command: { $ref: "#/components/schemas/Command" }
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
      parameters: [{ $ref: "#/components/parameters/Preview" }, { $ref: "#/components/parameters/Confirm" }]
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
                required: [received, runs, remarks, effects, command]
                additionalProperties: false
                properties:
                  received: { type: integer, description: Rows in this request. }
                  runs: { type: integer, description: Runs that are now known. }
                  effects: { $ref: "#/components/schemas/Effects" }
                  command: { $ref: "#/components/schemas/Command" }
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
                required: [plant, schedule, release, shortages]
                additionalProperties: false
                properties:
                  plant: { type: object }
                  schedule: { type: object }
                  shortages: { $ref: "#/components/schemas/Shortages" }
                  release: { type: [integer, "null"] }
        default: { $ref: "#/components/responses/Refusal" }
  /api/tables/{name}:
    parameters: [{ name: name, in: path, required: true, schema: { type: string, examples: [times, downtime] } }]
    post:
      operationId: postRows
      parameters: [{ $ref: "#/components/parameters/Preview" }, { $ref: "#/components/parameters/Confirm" }]
      summary: Add, change or remove rows of any table
      description: Rows are found by the table's key. A column that is not sent keeps its values.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - { $ref: "#/components/schemas/Rows" }
                - type: object
                  required: [rows]
                  additionalProperties: false
                  properties:
                    rows: { $ref: "#/components/schemas/Rows" }
                    remove: { type: boolean, default: false, description: Take the rows with these keys out. }
                    preview: { $ref: "#/components/schemas/Preview" }
                    confirm: { $ref: "#/components/schemas/Confirm" }
                    shown: { $ref: "#/components/schemas/Effects" }
      responses:
        "200":
          description: What has changed, or would.
          content:
            application/json:
              schema:
                type: object
                required: [saved, remarks, effects, command]
                additionalProperties: false
                properties:
                  saved: { type: boolean }
                  remarks: { $ref: "#/components/schemas/Texts" }
                  effects: { $ref: "#/components/schemas/Effects" }
                  command: { $ref: "#/components/schemas/Command" }
        default: { $ref: "#/components/responses/Refusal" }
  /api/stock:
    post:
      operationId: postStock
      parameters: [{ $ref: "#/components/parameters/Preview" }, { $ref: "#/components/parameters/Confirm" }]
      summary: Say how much of some materials there is now
      description: Each row has a `material` and its `stock`. The schedule is timed anew.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - { $ref: "#/components/schemas/Rows" }
                - type: object
                  required: [rows]
                  additionalProperties: false
                  properties:
                    rows: { $ref: "#/components/schemas/Rows" }
                    now: { $ref: "#/components/schemas/Moment" }
                    preview: { $ref: "#/components/schemas/Preview" }
                    confirm: { $ref: "#/components/schemas/Confirm" }
                    shown: { $ref: "#/components/schemas/Effects" }
      responses:
        "200":
          description: What has changed, or would.
          content:
            application/json:
              schema:
                type: object
                required: [saved, remarks, effects, command]
                additionalProperties: false
                properties:
                  saved: { type: boolean }
                  remarks: { $ref: "#/components/schemas/Texts" }
                  effects: { $ref: "#/components/schemas/Effects" }
                  command: { $ref: "#/components/schemas/Command" }
        default: { $ref: "#/components/responses/Refusal" }
  /api/schedules:
    post:
      operationId: postSchedule
      parameters: [{ $ref: "#/components/parameters/Preview" }, { $ref: "#/components/parameters/Confirm" }]
      summary: Have a schedule judged as it is written, and open it if the twin passes it
      requestBody:
        required: true
        content:
          application/json:
            schema:
              oneOf:
                - { $ref: "#/components/schemas/Rows" }
                - type: object
                  description: It may also have the other keys of a schedule's JSON file.
                  required: [operations]
                  properties:
                    operations: { $ref: "#/components/schemas/Rows" }
                    repair: { type: boolean, default: false, description: "Time a faulty one anew, complete it and open it." }
                    preview: { $ref: "#/components/schemas/Preview" }
                    confirm: { $ref: "#/components/schemas/Confirm" }
                    shown: { $ref: "#/components/schemas/Effects" }
      responses:
        "200":
          description: The verdict, for a faulty schedule too.
          content:
            application/json:
              schema:
                type: object
                required: [valid, problems, shortages, opened, repaired, schedule, effects, command]
                additionalProperties: false
                properties:
                  valid: { type: boolean, description: "Of the schedule as it was written, even after a repair." }
                  problems: { $ref: "#/components/schemas/Problems" }
                  shortages: { $ref: "#/components/schemas/Shortages" }
                  opened: { type: boolean }
                  repaired: { type: boolean }
                  schedule: { type: [integer, "null"], description: "Its number, if it was opened." }
                  effects: { $ref: "#/components/schemas/EffectsOrNull" }
                  command: { $ref: "#/components/schemas/Command" }
        default: { $ref: "#/components/responses/Refusal" }
  /api/releases:
    post:
      operationId: postRelease
      parameters: [{ $ref: "#/components/parameters/Preview" }, { $ref: "#/components/parameters/Confirm" }]
      summary: Give the open schedule to the floor
      description: If the floor has it already, the answer names that release and `command` is null.
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                note: { type: [string, "null"] }
                again: { type: [integer, "null"], description: The number of an older release to issue again. }
                preview: { $ref: "#/components/schemas/Preview" }
                confirm: { $ref: "#/components/schemas/Confirm" }
                shown: { $ref: "#/components/schemas/Effects" }
      responses:
        "200": { $ref: "#/components/responses/Standing" }
        default: { $ref: "#/components/responses/Refusal" }
  /api/history:
    get:
      operationId: getHistory
      summary: Who changed what
      parameters: [{ name: limit, in: query, schema: { type: integer, minimum: 0, default: 100 } }]
      responses:
        "200":
          description: The latest command comes first.
          content:
            application/json:
              schema:
                type: object
                required: [commands]
                additionalProperties: false
                properties:
                  commands:
                    type: array
                    items:
                      type: object
                      required: [id, saved, author, kind, note, undoes, undone, effects]
                      additionalProperties: false
                      properties:
                        id: { type: integer }
                        saved: { type: string, format: date-time }
                        author: { type: string }
                        kind: { type: string }
                        note: { type: string }
                        undoes: { type: [integer, "null"] }
                        undone: { type: boolean }
                        effects: { $ref: "#/components/schemas/Effects" }
        default: { $ref: "#/components/responses/Refusal" }
  /api/history/{id}/undo:
    parameters: [{ name: id, in: path, required: true, schema: { type: integer } }]
    post:
      operationId: undoCommand
      parameters: [{ $ref: "#/components/parameters/Preview" }, { $ref: "#/components/parameters/Confirm" }]
      summary: Take a command back
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                preview: { $ref: "#/components/schemas/Preview" }
                confirm: { $ref: "#/components/schemas/Confirm" }
                shown: { $ref: "#/components/schemas/Effects" }
      responses:
        "200": { $ref: "#/components/responses/Standing" }
        default: { $ref: "#/components/responses/Refusal" }
  /api/status:
    get:
      operationId: getStatus
      summary: What is open, and how many orders are late
      responses:
        "200":
          description: How the workspace stands.
          content:
            application/json:
              schema:
                type: object
                allOf: [{ $ref: "#/components/schemas/Standing" }]
                required: [name, revision, plant, latest_release, proposal, objective, lateness, unplanned, problems, shortages, jobs]
                unevaluatedProperties: false
                properties:
                  name: { type: string }
                  revision: { type: integer }
                  plant: { type: integer, description: The number of the open version of the plant. }
                  latest_release: { type: [integer, "null"] }
                  proposal: { type: [integer, "null"], description: The best schedule that waits to be kept. }
                  objective: { type: string }
                  only_actuals: { type: boolean }
                  end: { $ref: "#/components/schemas/Time" }
                  end_date: { $ref: "#/components/schemas/Date" }
                  lateness: { $ref: "#/components/schemas/Lateness" }
                  unplanned: { $ref: "#/components/schemas/Texts" }
                  problems: { $ref: "#/components/schemas/Problems" }
                  shortages: { $ref: "#/components/schemas/Shortages" }
                  jobs: { $ref: "#/components/schemas/Jobs" }
        default: { $ref: "#/components/responses/Refusal" }
  /api/health:
    get:
      operationId: getHealth
      summary: Whether the server answers and can read its workspace
      responses:
        "200":
          description: It can. Otherwise the status is 503.
          content:
            application/json:
              schema:
                type: object
                required: [status, version, revision, jobs]
                additionalProperties: false
                properties:
                  status: { const: ok }
                  version: { type: string }
                  revision: { type: integer, description: The number of the latest command. }
                  jobs: { $ref: "#/components/schemas/Jobs" }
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
    Preview: { name: preview, in: query, schema: { $ref: "#/components/schemas/Preview" } }
    Confirm: { name: confirm, in: query, schema: { $ref: "#/components/schemas/Confirm" } }
  responses:
    Standing:
      description: What is open now, and what the command did.
      content:
        application/json:
          schema:
            type: object
            allOf: [{ $ref: "#/components/schemas/Standing" }]
            required: [effects, command]
            unevaluatedProperties: false
            properties:
              effects: { $ref: "#/components/schemas/Effects" }
              command: { $ref: "#/components/schemas/Command" }
    Refusal:
      description: >-
        Nothing was changed. 400 is bad input, 401 a missing password, 403 a foreign host name or origin, 409 a
        conflict with what has happened meanwhile or, with `effects`, a command that needs confirming, and 413 a body
        that is too large.
      content:
        application/json:
          schema:
            type: object
            required: [error]
            additionalProperties: false
            properties:
              error: { type: string }
              effects: { $ref: "#/components/schemas/Effects" }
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
                description: >-
                  Each as it stands against the plant and the floor of this moment. Carrying on comes first and the
                  best last. Empty until the replan has finished.
                type: array
                items:
                  type: object
                  required: [schedule, moved, valid, late_orders, shortages, end, end_date, effects, error]
                  additionalProperties: false
                  properties:
                    schedule: { type: integer }
                    moved: { type: [integer, "null"], description: Null for carrying on and for a plan made anew. }
                    valid: { type: boolean }
                    effects: { $ref: "#/components/schemas/EffectsOrNull" }
                    error: { type: [string, "null"], description: "Why it cannot be kept. Its figures are then as found." }
                    late_orders: { $ref: "#/components/schemas/Texts" }
                    shortages: { $ref: "#/components/schemas/Shortages" }
                    end: { $ref: "#/components/schemas/Time" }
                    end_date: { $ref: "#/components/schemas/Date" }
  schemas:
    Time: { type: [number, "null"] }
    Date: { type: [string, "null"], examples: ["2027-03-04T14:30:00"] }
    Moment:
      type: [string, number, "null"]
      description: A date such as "2027-03-04 14:30", or a time. For `now`, the default is the latest report.
    Texts: { type: array, items: { type: string } }
    Rows: { type: array, items: { type: object } }
    Preview: { type: boolean, default: false, description: Say what would happen and save nothing. }
    Confirm: { type: boolean, default: false, description: Accept any effects. }
    Command:
      type: [integer, "null"]
      description: Its number in the history. Null in a preview, and if nothing changed.
    Effects:
      type: object
      description: What a command does. Sent back as `shown`, they confirm these effects and no worse.
      additionalProperties: false
      properties:
        late:
          type: object
          description: The orders that it delays, with the seconds by which each misses its date.
          additionalProperties: { type: number }
        shortages:
          type: object
          description: The materials of which it leaves more uncovered, with all that is to be bought of each.
          additionalProperties: { type: number }
        no_longer_late: { $ref: "#/components/schemas/Texts" }
        unplanned: { $ref: "#/components/schemas/Texts" }
        dropped: { $ref: "#/components/schemas/Texts" }
        changed: { $ref: "#/components/schemas/Texts" }
        assumed: { $ref: "#/components/schemas/Texts" }
        restored: { $ref: "#/components/schemas/Texts" }
        problems: { $ref: "#/components/schemas/Texts" }
        warnings: { $ref: "#/components/schemas/Texts" }
        questions: { $ref: "#/components/schemas/Texts" }
        remarks: { $ref: "#/components/schemas/Texts" }
        lateness: { $ref: "#/components/schemas/Lateness" }
    EffectsOrNull: { oneOf: [{ $ref: "#/components/schemas/Effects" }, { type: "null" }] }
    Lateness:
      type: object
      properties:
        late: { type: integer }
        dated: { type: integer, description: Orders that have a due date. }
        unknown: { type: integer, description: Those of them that are not planned. }
    Problems:
      type: array
      items:
        type: object
        description: As in `flowtwin validate --json`.
        required: [kind, message, warning]
    Shortages:
      type: array
      description: What has to be bought, the most urgent first.
      items:
        type: object
        required: [material, quantity, date, arrives, orders]
        additionalProperties: false
        properties:
          material: { type: string }
          quantity: { type: number }
          date: { type: number, description: When it is wanted. }
          wanted_date: { $ref: "#/components/schemas/Date" }
          arrives: { type: number, description: When the schedule takes it to come. }
          arrival_date: { $ref: "#/components/schemas/Date" }
          orders: { $ref: "#/components/schemas/Texts" }
    Jobs:
      type: array
      items: { type: object, required: [kind, title, started, author] }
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
