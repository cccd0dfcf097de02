import { gfMultiply } from '@roc/native';
import type { BlockCodec } from './block-codec.js';
import type { SymbolTable } from './symbol-table.js';

/** Of the multiplicative group of GF(256), so logarithms count modulo this. */
const ORDER = 255;
const MAX_SYMBOLS = 255;

/** Three periods, so that a sum of three logarithms needs no remainder. */
const POWERS = new Uint8Array(3 * ORDER);
/** The entry for zero is 0, so a point's distance to itself drops out of a sum of logarithms. */
const LOGS = new Uint8Array(256);
for (let log = 0, power = 1; log < ORDER; log++) {
  POWERS[log] = POWERS[ORDER + log] = POWERS[2 * ORDER + log] = power;
  LOGS[power] = log;
  power = (power << 1) ^ (power & 0x80 ? 0x11d : 0);
}

const IN_ORDER = Uint8Array.from({ length: MAX_SYMBOLS }, (_, index) => index);
const POINTS = IN_ORDER.map((index) => (index === 0 ? 0 : POWERS[index - 1]));

function logDistance(a: number, b: number): number {
  return LOGS[POINTS[a] ^ POINTS[b]];
}

/** What depends only on the number of source symbols. */
interface Code {
  /** For each symbol, its weight when the source symbols are the known ones. */
  readonly weights: Int32Array;
  /** A row for every possible repair symbol. */
  readonly generator: Uint8Array;
}

/**
 * Lagrange's formula. With the weight w(p) as the product of the distances from p to the other known points, known
 * symbol j adds to wanted symbol t with the factor w(t) / (w(j) · (t − j)). `weights` are logarithms, and like
 * `indices` they list the known symbols, then the wanted ones.
 */
function interpolate(
  matrix: Uint8Array,
  indices: Uint8Array,
  weights: Int32Array,
  known: number,
  wanted: number,
): void {
  for (let t = known, at = 0; t < known + wanted; t++) {
    for (let j = 0; j < known; j++) {
      matrix[at++] = POWERS[2 * ORDER + weights[t] - weights[j] - logDistance(indices[t], indices[j])];
    }
  }
}

function makeCode(sourceCount: number): Code {
  const weights = Int32Array.from(IN_ORDER, (index) => {
    let sum = 0;
    for (let source = 0; source < sourceCount; source++) sum += logDistance(index, source);
    return sum % ORDER;
  });
  const generator = new Uint8Array((MAX_SYMBOLS - sourceCount) * sourceCount);
  interpolate(generator, IN_ORDER, weights, sourceCount, MAX_SYMBOLS - sourceCount);
  return { weights, generator };
}

/**
 * Reed-Solomon over GF(256), as Roc uses it: symbol i is the value, at point i of 0, 1, α, α², …, of the polynomial
 * through the source symbols. Any k symbols define that polynomial, so decoding is interpolation too, and finding
 * the matrix for e missing symbols takes O(k·e) steps with no inversion.
 */
export class ReedSolomon implements BlockCodec {
  readonly maxTotalCount = MAX_SYMBOLS;
  readonly minRepairCount = 1;
  readonly needsTotalCount = false;
  readonly isMds = true;
  /** By source count. All of them together would take 3 MB. */
  private readonly codes = new Array<Code | undefined>(MAX_SYMBOLS);
  private readonly indices = new Uint8Array(MAX_SYMBOLS);
  private readonly weights = new Int32Array(MAX_SYMBOLS);
  private readonly matrix = new Uint8Array(Math.ceil(MAX_SYMBOLS / 2) ** 2);

  leastToDecode(sourceCount: number): number {
    return sourceCount;
  }

  encode({ sourceCount, totalCount, bytes, strideBytes }: SymbolTable): void {
    gfMultiply(this.codeOf(sourceCount).generator, IN_ORDER, sourceCount, totalCount - sourceCount, bytes, strideBytes);
  }

  plan({ sourceCount, totalCount, present }: SymbolTable): boolean {
    let known = 0;
    for (let index = 0; index < totalCount; index++) known += present[index];
    const firstMissing = present.indexOf(0);
    return known >= sourceCount && firstMissing >= 0 && firstMissing < sourceCount;
  }

  decode({ sourceCount, totalCount, present, bytes, strideBytes }: SymbolTable): void {
    const { indices, weights, matrix } = this;
    let known = 0;
    for (let index = 0; index < totalCount && known < sourceCount; index++) {
      if (present[index] === 1) indices[known++] = index;
    }
    let missing = 0;
    for (let index = 0; index < sourceCount; index++) if (present[index] === 0) indices[known + missing++] = index;

    // The known symbols end with a repair symbol for each missing one. Exchange the two in every weight.
    const sourceWeights = this.codeOf(sourceCount).weights;
    for (let at = 0; at < known + missing; at++) {
      const index = indices[at];
      let sum = sourceWeights[index];
      for (let lost = known; lost < known + missing; lost++) {
        sum += ORDER + logDistance(index, indices[lost - missing]) - logDistance(index, indices[lost]);
      }
      weights[at] = sum % ORDER;
    }
    interpolate(matrix, indices, weights, known, missing);
    gfMultiply(matrix, indices, known, missing, bytes, strideBytes);
    present.fill(1, 0, sourceCount);
  }

  private codeOf(sourceCount: number): Code {
    return (this.codes[sourceCount] ??= makeCode(sourceCount));
  }
}
