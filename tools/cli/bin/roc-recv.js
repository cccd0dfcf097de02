#!/usr/bin/env node
import { steadyHeap } from '#steady-heap';

steadyHeap();
const { rocRecv, runProcess } = await import('@roc/cli');
await runProcess(rocRecv);
