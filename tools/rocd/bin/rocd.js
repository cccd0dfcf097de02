#!/usr/bin/env node
import { steadyHeap } from '@roc/core';

steadyHeap();
const { runRocd } = await import('@roc/rocd');
await runRocd(process.argv.slice(2));
