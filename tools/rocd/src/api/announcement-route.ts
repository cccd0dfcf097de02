import { Type, type Static } from '@sinclair/typebox';
import type { FastifyInstance } from 'fastify';
import { LONGEST_SOUND_S, MOST_SOUND_BYTES } from '../house/audio/prepare-sound.js';
import type { HouseDesk } from '../house/house-desk.js';
import { ApiError } from './api-error.js';
import { Announcement, AnnouncementQuery, AnnouncementRequest } from './house-schemas.js';
import { ErrorBody } from './schemas.js';

/** The largest sound in base64, with line breaks and a list of rooms. */
const BODY_LIMIT_BYTES = 1.5 * MOST_SOUND_BYTES;
const FILE_TYPES = ['audio/wav', 'audio/flac', 'audio/mpeg', 'audio/ogg', 'application/octet-stream'];

const file = { schema: Type.Unknown({ description: 'The file itself', contentMediaType: 'application/octet-stream' }) };
const schema = {
  tags: ['Rooms'],
  operationId: 'announce',
  summary: `Play a sound of up to ${LONGEST_SOUND_S} s over the lowered music`,
  querystring: AnnouncementQuery,
  body: {
    content: {
      'application/json': { schema: AnnouncementRequest },
      ...Object.fromEntries(FILE_TYPES.map((type) => [type, file])),
    },
  },
  response: {
    200: { description: 'It is played now, or after those that came before it', ...Announcement },
    default: { description: 'An error', ...ErrorBody },
  },
};

interface Request {
  Querystring: Static<typeof AnnouncementQuery>;
  Body: Buffer | Static<typeof AnnouncementRequest> | undefined;
}

export async function addAnnouncementRoute(app: FastifyInstance, desk: HouseDesk): Promise<void> {
  // In a scope of its own, since no other route takes anything but JSON. The content tells the format, not its label.
  await app.register((scope, _, done) => {
    scope.addContentTypeParser('*', { parseAs: 'buffer' }, (__, bytes, parsed) => parsed(null, bytes));
    const options = { schema, bodyLimit: BODY_LIMIT_BYTES, config: { forPhones: true } };
    scope.post<Request>('/announcements', options, ({ body, query }) => {
      const inQuery =
        query.rooms === undefined ? undefined : [query.rooms].flat().flatMap((text) => namesIn(text, desk));
      if (body === undefined || (Buffer.isBuffer(body) && body.length === 0)) {
        throw new ApiError('bad_request', 'is missing; send the file as the body, or in JSON as base64', 'sound');
      }
      if (Buffer.isBuffer(body)) return desk.announce(body, inQuery);
      return desk.announce(fromBase64(body.sound), body.rooms ?? inQuery);
    });
    done();
  });
}

/** A room's name may have a comma in it. */
function namesIn(text: string, desk: HouseDesk): string[] {
  return [...desk.view.rooms.values()].some(({ name }) => name === text) ? [text] : text.split(',');
}

function fromBase64(text: string): Buffer {
  if (!/[^\w\s+/=-]/.test(text)) return Buffer.from(text, 'base64');
  throw new ApiError('bad_request', "is not base64; give the file's content, not its name or a URL", 'sound');
}
