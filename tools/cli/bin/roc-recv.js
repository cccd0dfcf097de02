#!/usr/bin/env node
import { steadyHeap } from '@roc/core';

steadyHeap();
const { rocRecv, runProcess } = await import('@roc/cli');
await runProcess(rocRecv);
