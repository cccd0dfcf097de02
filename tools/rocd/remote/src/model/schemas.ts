// Types only: none of the daemon's code reaches the browser.
export type * from '#house-schemas';
