// Text files in the encodings in which editors and Windows programs save them.
import { readFile } from 'node:fs/promises';
import { withFileErrors } from '../core/damage.ts';

const utf8 = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });

/** Decodes bytes as UTF-8 or, if they are not valid UTF-8, as the Western Windows code page. */
export function decodeUtf8OrWindows(bytes: Uint8Array): string {
  try {
    return utf8.decode(bytes);
  } catch {
    // Unless it streams, Node 20 decodes this code page as Latin-1.
    return new TextDecoder('windows-1252').decode(bytes, { stream: true });
  }
}

/** A decoder if the text is UTF-16. That shows in its byte-order mark, or in the zero half of its first two characters. */
export function utf16Decoder([a, b, c, d]: Uint8Array): TextDecoder | undefined {
  if ((a === 0xff && b === 0xfe) || (a && !b && c && d === 0)) return new TextDecoder('utf-16le');
  if ((a === 0xfe && b === 0xff) || (!a && b && !c && d)) return new TextDecoder('utf-16be');
  return undefined;
}

/** The text of a whole file in UTF-8, UTF-16 or Windows-1252, without its byte-order mark. */
export function decodeText(bytes: Uint8Array): string {
  return utf16Decoder(bytes)?.decode(bytes) ?? decodeUtf8OrWindows(bytes).replace(/^\ufeff/, '');
}

/** Reads a local text file. All its lines end in LF, whether the file has LF, CRLF or CR. */
export async function readText(path: string): Promise<string> {
  return decodeText(await withFileErrors('read', path, () => readFile(path))).replace(/\r+\n|\r/g, '\n');
}

/** The bytes of a text that ends at a zero byte, as in C, or else at the end of the bytes. */
export function textBeforeZero(bytes: Uint8Array): Uint8Array {
  const end = bytes.indexOf(0);
  return end < 0 ? bytes : bytes.subarray(0, end);
}
