#!/usr/bin/env node
import { rocRecv, runProcess } from '@roc/cli';

await runProcess(rocRecv);
