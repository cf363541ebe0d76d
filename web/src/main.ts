import './styles/page.css';
import './styles/code.css';
import './styles/tools.css';
import { Playground } from './playground';
import { offerShortcuts } from './shortcuts';
import { offerThemes } from './views/theme';

offerThemes();
offerShortcuts();
new Playground();
