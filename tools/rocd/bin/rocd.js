#!/usr/bin/env node
import { steadyHeap } from '#steady-heap';

steadyHeap();
const { runRocd } = await import('@roc/rocd');
await runRocd(process.argv.slice(2));
