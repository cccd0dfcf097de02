import { render } from 'preact';
import { App } from './components/app.js';
import { House } from './house/house.js';
import { browserTokens } from './house/tokens.js';
import './styles/index.css';

const house = new House(browserTokens);
// A phone that sleeps loses its connections without being told, and a browser has only six for all its tabs.
const wake = (): void => (document.hidden ? house.disconnect() : house.connect());
document.addEventListener('visibilitychange', wake);
addEventListener('online', wake);
// A code that is scanned while the page is open changes only the fragment.
addEventListener('hashchange', wake);
wake();
render(<App house={house} />, document.getElementById('app') ?? document.body);
