export { parsePlaylist } from './lists/parse-playlist.js';
export type { PlaylistEntry } from './lists/parse-playlist.js';
/** @internal */
export { keepTrying, mayPass } from './http/back-off.js';
/** @internal */
export { openUrl } from './http/open-url.js';
/** @internal */
export type { Station } from './http/station.js';
/** @internal */
export { listTracks } from './lists/list-tracks.js';
/** @internal */
export { shuffled } from './lists/shuffled.js';
/** @internal */
export { remoteTrack } from './track.js';
/** @internal */
export type { RemoteTrack, Track } from './track.js';
