#!/usr/bin/env node
import { withSteadyHeap } from '#steady-heap';

const { rocSend, runProcess } = await withSteadyHeap(() => import('@roc/cli'));
await runProcess(rocSend);
