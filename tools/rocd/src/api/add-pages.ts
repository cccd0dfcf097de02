import { existsSync } from 'node:fs';
import { join } from 'node:path';
import fastifyStatic from '@fastify/static';
import swaggerUi from '@fastify/swagger-ui';
import type { FastifyInstance } from 'fastify';
import { ApiError } from './api-error.js';

const hidden = { schema: { hide: true } };

/** What a browser opens. All of it is served from here, so that it works offline. */
export async function addPages(app: FastifyInstance, folder: string, isInHouse: boolean): Promise<void> {
  // Left to itself, the page would look for the document below its own address.
  const uiConfig = { urls: [{ name: 'rocd', url: '/swagger/doc.json' }] };
  await app.register(swaggerUi, { routePrefix: '/swagger', uiConfig, theme: { title: 'rocd API' } });
  app.get('/swagger/doc.json', hidden, () => app.swagger());
  app.get('/swagger/doc.yaml', hidden, (_, reply) => reply.type('application/yaml').send(app.swagger({ yaml: true })));
  // The plug-in has its page only at the folder's own address. Its links are relative, and hold here too.
  app.get('/swagger/index.html', hidden, async (_, reply) => {
    const { body } = await app.inject('/swagger/');
    return reply.type('text/html; charset=utf-8').send(body);
  });

  await addPage(app, folder, 'admin', '/admin');
  if (isInHouse) await addPage(app, folder, 'remote', '/');
  else app.get('/', hidden, (_, reply) => reply.redirect('/admin'));
}

/** Serves a page at `url`, and its files under its name. */
async function addPage(app: FastifyInstance, folder: string, name: string, url: string): Promise<void> {
  const root = join(folder, name);
  await app.register(async (scope) => {
    const isBuilt = existsSync(join(root, 'index.html'));
    if (isBuilt) await scope.register(fastifyStatic, { root, prefix: `/${name}/` });
    scope.get(url, hidden, (_, reply) => {
      if (isBuilt) return reply.sendFile('index.html');
      throw new ApiError('not_found', `the ${name} page has not been built; run npm run build`);
    });
  });
}
