#!/usr/bin/env node
import { steadyHeap } from '@roc/core';

steadyHeap();
const { rocSend, runProcess } = await import('@roc/cli');
await runProcess(rocSend);
