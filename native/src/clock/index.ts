export { NativeAlarm, NativePriority, Priority } from './native-clock.js';
