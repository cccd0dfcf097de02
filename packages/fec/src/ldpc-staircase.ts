import { xorSymbols } from '@roc/native';
import type { BlockCodec } from './block-codec.js';
import { ROWS_PER_SOURCE, staircaseMatrix } from './staircase-matrix.js';
import { StaircaseSolver } from './staircase-solver.js';
import type { SymbolTable } from './symbol-table.js';

/** The format allows 65,535, but the work of elimination grows with the cube. */
const MAX_SYMBOLS = 2048;
/** Each takes at most 64 KiB. */
const MAX_MATRICES = 32;
/** Up to this size a matrix costs little to build. */
const SMALL_BLOCK_SYMBOLS = 128;
/** A larger block waits for one packet in this many, so that merely claiming it causes no work. */
const SYMBOLS_PER_PACKET = 32;

/** LDPC-Staircase (RFC 5170) with Roc's parameters. */
export class LdpcStaircase implements BlockCodec {
  readonly maxTotalCount = MAX_SYMBOLS;
  readonly minRepairCount = ROWS_PER_SOURCE;
  readonly needsTotalCount = true;
  readonly isMds = false;
  /** By shape, oldest first. */
  private readonly matrices = new Map<number, Int32Array>();
  private readonly solver = new StaircaseSolver(MAX_SYMBOLS);

  leastToDecode(sourceCount: number, totalCount: number): number {
    if (totalCount <= SMALL_BLOCK_SYMBOLS) return 1;
    return Math.min(sourceCount, Math.ceil(totalCount / SYMBOLS_PER_PACKET));
  }

  encode(table: SymbolTable): void {
    const matrix = this.matrixOf(table);
    xorSymbols(matrix, matrix.length, table.bytes, table.strideBytes);
  }

  plan(table: SymbolTable): boolean {
    this.solver.solve(this.matrixOf(table), table);
    return this.solver.solved.length > 0;
  }

  decode({ bytes, strideBytes, present }: SymbolTable): void {
    const { steps, solved } = this.solver;
    xorSymbols(steps.items, steps.length, bytes, strideBytes);
    for (let at = 0; at < solved.length; at++) present[solved.items[at]] = 1;
  }

  private matrixOf({ sourceCount, totalCount }: SymbolTable): Int32Array {
    const { matrices } = this;
    const shape = totalCount * MAX_SYMBOLS + sourceCount;
    let matrix = matrices.get(shape);
    if (matrix === undefined) {
      const [oldest] = matrices.keys();
      if (matrices.size === MAX_MATRICES) matrices.delete(oldest);
      matrix = staircaseMatrix(sourceCount, totalCount - sourceCount);
      matrices.set(shape, matrix);
    }
    return matrix;
  }
}
