#!/usr/bin/env node
import { rocSend, runProcess } from '@roc/cli';

await runProcess(rocSend);
