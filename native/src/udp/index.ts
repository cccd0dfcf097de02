export { NativeNameLookup } from './native-name-lookup.js';
export { NativeUdpSocket, UDP_OVERFLOW_BYTES, UdpRecord, UdpTimes } from './native-udp-socket.js';
