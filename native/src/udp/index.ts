export { NativeNameLookup } from './native-name-lookup.js';
export { NativeUdpSocket, UDP_SLOT_BYTES, UdpRecord, UdpTimes } from './native-udp-socket.js';
