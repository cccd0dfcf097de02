import type { FastifyInstance } from 'fastify';
import { ApiError } from './api-error.js';

/** Answers 405 where the router has the path under other methods. Add it after the checks of access. */
export function refuseWrongMethods(app: FastifyInstance): void {
  // The handler of unknown routes would be too late: a bad body is refused before it.
  app.addHook('onRequest', ({ is404, method, url }, reply, done) => {
    if (!is404) return done();
    const allowed = app.supportedMethods.filter((each) => app.findRoute({ method: each, url }) !== null).sort();
    if (allowed.length === 0) return done();
    void reply.header('allow', allowed.join(', '));
    done(new ApiError('method_not_allowed', `this path does not take ${method}; use ${allowed.join(', ')}`));
  });
}
