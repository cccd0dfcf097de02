#!/usr/bin/env node
import { withSteadyHeap } from '#steady-heap';

const { rocRecv, runProcess } = await withSteadyHeap(() => import('@roc/cli'));
await runProcess(rocRecv);
