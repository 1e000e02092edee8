// The history page. Each part watches the state in state.js; this file only starts them.

import { takeCredentials } from "./access.js";
import { startCalendar } from "./calendar.js";
import { startControls } from "./controls.js";
import { startDaySummary } from "./day-summary.js";
import { startExport } from "./export.js";
import { startForget } from "./forget.js";
import { startKeys } from "./keys.js";
import { startLink } from "./link.js";
import { startNavigation } from "./navigation.js";
import { startNotice } from "./notice.js";
import { startPictureLoader } from "./picture-loader.js";
import { startPlayer } from "./player.js";
import { startPreview } from "./preview.js";
import { startResults } from "./results.js";
import { startScreenText } from "./screen-text.js";
import { startSearch } from "./search.js";
import { startSound } from "./sound.js";
import { startStage } from "./stage.js";
import { startStatus } from "./status.js";
import { startStretch } from "./stretch.js";
import { startTheme } from "./theme.js";
import { startTimeline } from "./timeline.js";
import { startView } from "./view.js";
import { startVolume } from "./volume.js";

takeCredentials();
startTheme();
// Watchers run in the order in which they were added. These choose the moment and its day, so they
// come before the parts that show them.
startLink();
startNavigation();
startView();

startStage();
startPictureLoader();
startPlayer();
startSound();
startScreenText();
startNotice();
startControls();
startVolume();
startTimeline();
startPreview();
startDaySummary();
startStretch();
startExport();
startForget();
startCalendar();
startResults();
startSearch();
startKeys();
startStatus();
