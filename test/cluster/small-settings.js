// Loaded with --import before the command, so that small files make many jobs and faults show soon.
import { settings } from "../../dist/cluster/settings.js";

Object.assign(settings, JSON.parse(process.env.TEST_SETTINGS));
