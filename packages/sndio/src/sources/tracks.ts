// Loaded late in place of the package itself. The CommonJS build turns this into a `require`, where an `import()` of the
// package would bring its ES build, and with it a second `RocError`.
export { keepTrying, listTracks, mayPass, openUrl, remoteTrack, shuffled } from '@roc/tracks';
