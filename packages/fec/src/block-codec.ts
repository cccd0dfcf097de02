import type { SymbolTable } from './symbol-table.js';

/** An erasure code. It keeps nothing about a stream, so one instance serves all. */
export interface BlockCodec {
  /** The most symbols in a block, source and repair together. */
  readonly maxTotalCount: number;
  readonly minRepairCount: number;
  /** Whether the code depends on n, so that a repair packet has to signal it. */
  readonly needsTotalCount: boolean;
  /** Whether any k symbols restore a block, as they do with a maximum distance separable code. */
  readonly isMds: boolean;
  /** With fewer symbols than this, a block is not worth a `plan`. */
  leastToDecode(sourceCount: number, totalCount: number): number;
  /** Computes the repair symbols of `table`, whose source symbols are all present. */
  encode(table: SymbolTable): void;
  /**
   * Whether the symbols marked present, whose bytes it does not read, determine a missing source symbol. Unless the
   * code `needsTotalCount`, the table may end with the last symbol received.
   */
  plan(table: SymbolTable): boolean;
  /**
   * Directly follows a `plan` that gave true. Computes every source symbol that is determined, which may be only some
   * of those missing, and marks them present. It may overwrite repair symbols.
   */
  decode(table: SymbolTable): void;
}
