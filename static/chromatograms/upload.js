import { watchDropZone } from "./intake.js";

watchDropZone(() => new FormData(document.getElementById("upload")));
