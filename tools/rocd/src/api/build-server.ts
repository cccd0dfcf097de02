import swagger from '@fastify/swagger';
import { messageOf, type Logger } from '@roc/core';
import type { TSchema } from '@sinclair/typebox';
import fastify, { type FastifyInstance, type FastifyReply, type FastifyRequest } from 'fastify';
import { parseJson } from '../config/parse-json.js';
import type { Daemon } from '../daemon/daemon.js';
import { HouseDesk } from '../house/house-desk.js';
import type { House } from '../house/house.js';
import { addPages } from './add-pages.js';
import { addAnnouncementRoute } from './announcement-route.js';
import { ApiError } from './api-error.js';
import { compileCheck } from './compile-check.js';
import { addEventRoutes } from './event-routes.js';
import { guardAccess, type Access } from './guard-access.js';
import { addHouseRoutes } from './house-routes.js';
import { addObjectRoutes } from './object-routes.js';
import { addPrometheusRoute } from './prometheus-route.js';
import { refuseWrongMethods } from './refuse-wrong-methods.js';

/** Enough for a whole stream as GET gives it, with the metrics of some hundred connections. */
const BODY_LIMIT_BYTES = 256 * 1024;
const POLICY =
  "default-src 'self'; img-src 'self' data:; object-src 'none'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

export interface ServerOptions extends Access {
  readonly logger: Logger;
  /** It has a folder for each page. */
  readonly pagesFolder: string;
  readonly house?: House;
}

export async function buildServer(daemon: Daemon, options: ServerOptions): Promise<FastifyInstance> {
  const refuse = (error: unknown, request: FastifyRequest, reply: FastifyReply): void => {
    const { status, body } = refusalOf(error, request, options.logger);
    void reply.code(status).send(body);
  };
  const app = fastify({
    bodyLimit: BODY_LIMIT_BYTES,
    requestTimeout: 30_000,
    forceCloseConnections: true,
    frameworkErrors: refuse,
    // The router's own setting would also change the pages, whose links depend on the slash.
    rewriteUrl: ({ url = '' }) =>
      url.replace(/^(\/(?:devices|streams|stream_devices|events|rooms|sources|peers)[^?]*)\/$/, '$1'),
  });
  app.setErrorHandler(refuse);
  app.setNotFoundHandler(() => {
    throw new ApiError('not_found', 'there is no such route; see /swagger/index.html');
  });
  useJson(app);
  app.addHook('onRequest', (request, reply, done) => {
    // Swagger UI styles its elements in place.
    const isSwagger = request.routeOptions.url?.startsWith('/swagger');
    void reply.headers({
      'content-security-policy': isSwagger ? `${POLICY}; style-src 'self' 'unsafe-inline'` : POLICY,
      'x-content-type-options': 'nosniff',
      'referrer-policy': 'same-origin',
      'cache-control': 'no-store',
    });
    done();
  });
  guardAccess(app, { ...options, isPhoneToken: (token) => options.house?.membership.isPhoneToken(token) ?? false });
  refuseWrongMethods(app);

  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: { title: 'rocd', description: 'Network speakers and microphones', version: daemon.status().version },
      components: { securitySchemes: { token: { type: 'http', scheme: 'bearer' } } },
      security: options.token === undefined ? [] : [{ token: [] }],
    },
  });
  addObjectRoutes(app, daemon);
  const desk = new HouseDesk(options.house);
  addHouseRoutes(app, desk);
  await addAnnouncementRoute(app, desk);
  addEventRoutes(app, daemon.engine, desk);
  addPrometheusRoute(app, daemon.engine);
  await addPages(app, options.pagesFolder, options.house !== undefined);
  return app;
}

function useJson(app: FastifyInstance): void {
  app.removeAllContentTypeParsers();
  app.addContentTypeParser('application/json', { parseAs: 'buffer' }, (_, bytes: Buffer, done) => {
    let body: unknown;
    try {
      // Some clients name the type on a DELETE too.
      if (bytes.length > 0) body = parseJson(new TextDecoder('utf-8', { fatal: true }).decode(bytes));
    } catch (error) {
      return done(new ApiError('bad_request', `the body is not JSON (${messageOf(error)})`));
    }
    done(null, body);
  });
  app.setValidatorCompiler<TSchema>(({ schema }) => {
    const check = compileCheck(schema, 'the body');
    return (data) => {
      try {
        return { value: check(data) };
      } catch (error) {
        return { error: error as Error };
      }
    };
  });
  // A serializer made from the schema would bend a wrong answer into shape, where a test should see it.
  app.setSerializerCompiler(() => (data) => JSON.stringify(data));
}

function refusalOf(error: unknown, request: FastifyRequest, logger: Logger): ApiError {
  if (error instanceof ApiError) return error;
  const { statusCode = 500 } = error as { statusCode?: number };
  if (statusCode === 413)
    return new ApiError('too_large', `the body is larger than ${request.routeOptions.bodyLimit} bytes`);
  if (statusCode === 415)
    return new ApiError('unsupported_media_type', 'send JSON, with "Content-Type: application/json"');
  if (statusCode === 403 || statusCode === 414) return new ApiError('not_found', 'there is nothing at this path');
  if (statusCode < 500) return new ApiError('bad_request', messageOf(error));
  logger.error(`a request failed: ${error instanceof Error ? error.stack : messageOf(error)}`);
  return new ApiError('internal', 'rocd has a fault; its log has the details');
}
