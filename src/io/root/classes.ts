// The ROOT classes that we write, in the versions of ROOT 6.24. The writer follows these descriptions and also
// stores them in the file, where ROOT compares their checksums with those of its own classes.
import { CODE, type Streamer, type StreamerElement } from './streamer.ts';

const CODES = new Map<string, number>([
  ['char', CODE.int8],
  ['short', CODE.int16],
  ['int', CODE.int32],
  ['float', CODE.float32],
  ['double', CODE.float64],
  ['unsigned char', 11],
  ['unsigned short', 12],
  ['unsigned int', 13],
  ['Long64_t', CODE.int64],
  ['bool', 18],
  ['TString', CODE.string],
  ['string', CODE.custom],
  ['TObjArray', CODE.object],
  ['TAxis', CODE.object],
]);

/** Members of one type, whose names are separated by spaces. */
export function members(typeName: string, names: string, more: Partial<StreamerElement> = {}): StreamerElement[] {
  const code = CODES.get(typeName) ?? (typeName.endsWith('*') ? CODE.objectPointer : CODE.any);
  return names.split(' ').map((name) => ({ name, typeName, code, ...more }));
}

export function bases(names: string): StreamerElement[] {
  const codeOf = (name: string): number =>
    name === 'TObject' ? CODE.tObject : name === 'TNamed' ? CODE.tNamed : CODE.base;
  return names.split(' ').map((name) => ({ name, typeName: 'BASE', code: codeOf(name) }));
}

export function describeClass(
  name: string,
  version: number,
  checksum: number,
  ...elements: StreamerElement[][]
): Streamer {
  return { name, version, checksum, elements: elements.flat() };
}

function arrays(typeName: 'int' | 'Long64_t' | 'double', names: string, countName: string): StreamerElement[] {
  const code = CODE.countedArray + (CODES.get(typeName) ?? 0);
  return members(`${typeName}*`, names, { code, countName, title: `[${countName}]` });
}

const counter = (name: string): StreamerElement[] => members('int', name, { code: CODE.counter });

export const BASE_CLASSES: readonly Streamer[] = [
  describeClass(
    'TObject',
    1,
    0x901bc02d,
    members('unsigned int', 'fUniqueID'),
    members('unsigned int', 'fBits', { code: CODE.bits }),
  ),
  describeClass('TNamed', 1, 0xdfb74a3c, bases('TObject'), members('TString', 'fName fTitle')),
];

/** The classes in which a file stores its streamer infos. No file describes these, so a reader must know them. */
export const STREAMER_CLASSES: readonly Streamer[] = [
  describeClass(
    'TStreamerInfo',
    9,
    0,
    bases('TNamed'),
    members('int', 'fCheckSum fClassVersion'),
    members('TObjArray*', 'fElements'),
  ),
  describeClass(
    'TStreamerElement',
    4,
    0,
    bases('TNamed'),
    members('int', 'fType fSize fArrayLength fArrayDim'),
    members('int', 'fMaxIndex', { code: CODE.fixedArray + CODE.int32, arrayLength: 5 }),
    members('TString', 'fTypeName'),
  ),
  describeClass('TStreamerBase', 3, 0, bases('TStreamerElement'), members('int', 'fBaseVersion')),
  describeClass(
    'TStreamerBasicPointer',
    2,
    0,
    bases('TStreamerElement'),
    members('int', 'fCountVersion'),
    members('TString', 'fCountName fCountClass'),
  ),
  describeClass('TStreamerSTL', 3, 0, bases('TStreamerElement'), members('int', 'fSTLtype fCtype')),
  describeClass('TStreamerSTLstring', 2, 0, bases('TStreamerSTL')),
  ...'BasicType Loop Object ObjectAny ObjectPointer ObjectAnyPointer String Artificial'
    .split(' ')
    .map((kind) => describeClass(`TStreamer${kind}`, 2, 0, bases('TStreamerElement'))),
];

export const IO_FEATURES = describeClass('ROOT::TIOFeatures', 1, 0x1aa12f10, members('unsigned char', 'fIOBits'));

const leaf = (letter: string, checksum: number, typeName: string): Streamer =>
  describeClass(`TLeaf${letter}`, 1, checksum, bases('TLeaf'), members(typeName, 'fMinimum fMaximum'));

const ATTRIBUTE_CLASSES: readonly Streamer[] = [
  describeClass('TAttLine', 2, 0x94074549, members('short', 'fLineColor fLineStyle fLineWidth')),
  describeClass('TAttFill', 2, 0xffd92a92, members('short', 'fFillColor fFillStyle')),
  describeClass(
    'TAttMarker',
    2,
    0x291d8bec,
    members('short', 'fMarkerColor fMarkerStyle'),
    members('float', 'fMarkerSize'),
  ),
];

export const TREE_CLASSES: readonly Streamer[] = [
  describeClass(
    'TTree',
    20,
    0x7264e07f,
    bases('TNamed TAttLine TAttFill TAttMarker'),
    members('Long64_t', 'fEntries fTotBytes fZipBytes fSavedBytes fFlushedBytes'),
    members('double', 'fWeight'),
    members('int', 'fTimerInterval fScanField fUpdate fDefaultEntryOffsetLen'),
    counter('fNClusterRange'),
    members('Long64_t', 'fMaxEntries fMaxEntryLoop fMaxVirtualSize fAutoSave fAutoFlush fEstimate'),
    arrays('Long64_t', 'fClusterRangeEnd fClusterSize', 'fNClusterRange'),
    members('ROOT::TIOFeatures', 'fIOFeatures'),
    members('TObjArray', 'fBranches fLeaves'),
    members('TList*', 'fAliases'),
    members('TArrayD', 'fIndexValues'),
    members('TArrayI', 'fIndex'),
    members('TVirtualIndex*', 'fTreeIndex'),
    members('TList*', 'fFriends fUserInfo'),
    members('TBranchRef*', 'fBranchRef'),
  ),
  ...ATTRIBUTE_CLASSES,
  IO_FEATURES,
  describeClass(
    'TBranch',
    13,
    0x10978aac,
    bases('TNamed TAttFill'),
    members('int', 'fCompress fBasketSize fEntryOffsetLen fWriteBasket'),
    members('Long64_t', 'fEntryNumber'),
    members('ROOT::TIOFeatures', 'fIOFeatures'),
    members('int', 'fOffset'),
    counter('fMaxBaskets'),
    members('int', 'fSplitLevel'),
    members('Long64_t', 'fEntries fFirstEntry fTotBytes fZipBytes'),
    members('TObjArray', 'fBranches fLeaves fBaskets'),
    arrays('int', 'fBasketBytes', 'fMaxBaskets'),
    arrays('Long64_t', 'fBasketEntry fBasketSeek', 'fMaxBaskets'),
    members('TString', 'fFileName'),
  ),
  describeClass(
    'TBranchElement',
    10,
    0xe74f5e63,
    bases('TBranch'),
    members('TString', 'fClassName fParentName fClonesName'),
    members('unsigned int', 'fCheckSum'),
    members('short', 'fClassVersion'),
    members('int', 'fID fType fStreamerType fMaximum'),
    members('TBranchElement*', 'fBranchCount fBranchCount2'),
  ),
  describeClass(
    'TLeaf',
    2,
    0x6d1e8152,
    bases('TNamed'),
    members('int', 'fLen fLenType fOffset'),
    members('bool', 'fIsRange fIsUnsigned'),
    members('TLeaf*', 'fLeafCount'),
  ),
  leaf('O', 0x02ae48d3, 'bool'),
  leaf('B', 0x0f1e4b5e, 'char'),
  leaf('S', 0x150ceecf, 'short'),
  leaf('I', 0x7e6aae19, 'int'),
  leaf('L', 0xde320862, 'Long64_t'),
  leaf('F', 0x3add9d72, 'float'),
  leaf('D', 0x118e8776, 'double'),
  describeClass('TLeafElement', 1, 0xa04f8893, bases('TLeaf'), members('int', 'fID fType')),
];

export const HISTOGRAM_CLASSES: readonly Streamer[] = [
  describeClass('TH1D', 3, 0xf9b1569f, bases('TH1 TArrayD')),
  describeClass(
    'TH1',
    8,
    0x1c3740c4,
    bases('TNamed TAttLine TAttFill TAttMarker'),
    members('int', 'fNcells'),
    members('TAxis', 'fXaxis fYaxis fZaxis'),
    members('short', 'fBarOffset fBarWidth'),
    members('double', 'fEntries fTsumw fTsumw2 fTsumwx fTsumwx2 fMaximum fMinimum fNormFactor'),
    members('TArrayD', 'fContour fSumw2'),
    members('TString', 'fOption'),
    members('TList*', 'fFunctions', { code: CODE.certainPointer, title: '->' }),
    counter('fBufferSize'),
    arrays('double', 'fBuffer', 'fBufferSize'),
    members('TH1::EBinErrorOpt', 'fBinStatErrOpt', { code: CODE.int32 }),
    members('TH1::EStatOverflows', 'fStatOverflows', { code: CODE.int32 }),
  ),
  ...ATTRIBUTE_CLASSES,
  describeClass(
    'TAxis',
    10,
    0x5a496e70,
    bases('TNamed TAttAxis'),
    members('int', 'fNbins'),
    members('double', 'fXmin fXmax'),
    members('TArrayD', 'fXbins'),
    members('int', 'fFirst fLast'),
    members('unsigned short', 'fBits2'),
    members('bool', 'fTimeDisplay'),
    members('TString', 'fTimeFormat'),
    members('THashList*', 'fLabels'),
    members('TList*', 'fModLabs'),
  ),
  describeClass(
    'TAttAxis',
    4,
    0x5c6fff3e,
    members('int', 'fNdivisions'),
    members('short', 'fAxisColor fLabelColor fLabelFont'),
    members('float', 'fLabelOffset fLabelSize fTickLength fTitleOffset fTitleSize'),
    members('short', 'fTitleColor fTitleFont'),
  ),
];
