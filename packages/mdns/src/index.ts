export type { Advert, Sighting } from './advert.js';
export { ServiceDiscovery } from './service-discovery.js';
