#!/usr/bin/env node
import { steadyHeap } from '#steady-heap';

steadyHeap();
const { rocSend, runProcess } = await import('@roc/cli');
await runProcess(rocSend);
