import * as z from "zod";
import { ADMIN_PERMISSION } from "../../model/account.ts";
import { urlOf } from "../../model/paths.ts";
import type { AdminRoute } from "./routes.ts";
import { exportsObject } from "./routes.ts";

const Problem = z
  .object({
    type: z.string(),
    title: z.string(),
    status: z.int(),
    detail: z.string(),
    code: z.string(),
    requestId: z.string(),
    errors: z.array(z.object({ field: z.string(), message: z.string() })).optional(),
  })
  .meta({ title: "Problem" });

const EXPORT_HEADER = {
  name: "iPIM-ExportResponseObjects",
  in: "header",
  description: "false: answer without the changed object.",
  schema: { type: "boolean", default: true },
};

function jsonSchemaOf(schema: z.ZodType): z.core.JSONSchema.BaseSchema {
  const { $schema, ...rest } = z.toJSONSchema(schema, { io: "input" });
  return rest;
}

function parametersOf(schema: z.ZodObject, place: "path" | "query"): object[] {
  const { properties = {}, required = [] } = jsonSchemaOf(schema);
  return Object.entries(properties).map(([name, own]) => ({
    name,
    in: place,
    required: required.includes(name),
    schema: own,
  }));
}

/** OpenAPI 3.1, whose schemas are the JSON Schema that zod writes. */
export function openApiDocument(routes: AdminRoute[], issuer: string): object {
  const schemas: Record<string, object> = {};
  function content(schema: z.ZodType, type = "application/json"): object {
    const title = String(schema.meta()?.title);
    schemas[title] ??= jsonSchemaOf(schema);
    return { [type]: { schema: { $ref: `#/components/schemas/${title}` } } };
  }

  const paths: Record<string, Record<string, object>> = {};
  for (const route of routes) {
    const { id, method, path } = route;
    const { summary, params, query, body, reply, creates } = route.operation;
    const optional = exportsObject(route);
    const described = {
      operationId: id,
      summary,
      tags: [path.split("/")[1]],
      parameters: [
        ...parametersOf(params, "path"),
        ...parametersOf(query, "query"),
        ...(optional ? [EXPORT_HEADER] : []),
      ],
      requestBody: body && { required: true, content: content(body) },
      responses: {
        200: reply && { description: "Done", content: content(reply) },
        201: reply && creates ? { description: "Created", content: content(reply) } : undefined,
        204: !reply || optional ? { description: "Done" } : undefined,
        default: { description: "A refusal (RFC 9457)", content: content(Problem, "application/problem+json") },
      },
    };
    paths[path] = { ...paths[path], [method.toLowerCase()]: described };
  }

  const header = (name: string): object => ({ type: "apiKey", in: "header", name });
  return {
    openapi: "3.1.0",
    info: { title: "ipim-edge-auth administration", version: "1", description: `Callers hold ${ADMIN_PERMISSION}.` },
    servers: [{ url: urlOf(issuer, "admin") }],
    security: [{ token: [] }, { user: [], password: [] }],
    paths,
    components: {
      schemas,
      securitySchemes: {
        token: { type: "http", scheme: "bearer", bearerFormat: "JWT" },
        user: header("iPIM-User"),
        password: header("iPIM-Pass"),
      },
    },
  };
}
