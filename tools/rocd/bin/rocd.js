#!/usr/bin/env node
import { withSteadyHeap } from '#steady-heap';

const { runRocd } = await withSteadyHeap(() => import('@roc/rocd'));
await runRocd(process.argv.slice(2));
