import { Type, type Static, type TSchema } from '@sinclair/typebox';
import type { FastifyInstance, FastifyRequest, HTTPMethods } from 'fastify';
import * as Api from './schemas.js';

const ERRORS = {
  400: 'A field is wrong',
  404: 'There is nothing with this UID',
  409: 'A port is in use, or a limit is reached',
  default: 'Any other error',
};

type Request = FastifyRequest<{ Params: Api.SessionParameters }>;

interface Route<Body extends TSchema, Answer extends TSchema> {
  readonly id: string;
  readonly summary: string;
  readonly body?: Body;
  /** Without one, the answer is 204. */
  readonly answer?: Answer;
  /** Whether the token of a phone will do. */
  readonly forPhones?: boolean;
  run(this: void, uid: string, body: Static<Body>, request: Request): Static<Answer> | Promise<Static<Answer>>;
}

type AddRoute = <Body extends TSchema, Answer extends TSchema>(
  method: HTTPMethods,
  url: string,
  route: Route<Body, Answer>,
) => void;

/** Gives a function that adds routes of JSON, under one heading of the OpenAPI document. */
export function routeAdder(app: FastifyInstance, tag: string): AddRoute {
  return (method, url, { id, summary, body, answer, forPhones, run }) => {
    const hasUid = url.includes(':uid');
    const params = url.endsWith(':session_id') ? Api.SessionParameters : Api.UidParameter;
    const status = answer ? 200 : 204;
    const errors = [...(body ? ([400, 409] as const) : []), ...(hasUid ? [404 as const] : []), 'default' as const];
    const response = {
      [status]: { description: 'Done', ...(answer ?? Type.Null()) },
      ...Object.fromEntries(errors.map((code) => [code, { description: ERRORS[code], ...Api.ErrorBody }])),
    };
    const input = { ...(body && { body }), ...(hasUid && { params }) };
    app.route<{ Params: Api.SessionParameters }>({
      method,
      url,
      config: { forPhones },
      schema: { tags: [tag], operationId: id, summary, response, ...input },
      handler: async (request, reply) => reply.code(status).send(await run(request.params.uid, request.body, request)),
    });
  };
}
