#!/usr/bin/env node
import { withSteadyHeap } from '#steady-heap';

const { rocTalk, runProcess } = await withSteadyHeap(() => import('@roc/cli'));
await runProcess(rocTalk);
