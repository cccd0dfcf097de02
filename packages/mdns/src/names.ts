/** The name under which DNS-SD lists all types of service: RFC 6763, section 9. */
export const ALL_SERVICES = '_services._dns-sd._udp.local';

export const serviceName = (type: string): string => `_${type}._tcp.local`;
export const instanceName = (type: string, name: string): string => `${name}.${serviceName(type)}`;
/** Not the machine's own name, whose records belong to avahi or the system. */
export const hostName = (name: string): string => `${name}.local`;

/** DNS ignores case. */
export const isSameName = (a: string, b: string): boolean => a.toLowerCase() === b.toLowerCase();
