"""The entry points of basf2's executables."""

from functools import partial

from .__main__ import main

teacher = partial(main, "basf2_mva_teacher")
expert = partial(main, "basf2_mva_expert")
evaluate = partial(main, "basf2_mva_evaluate.py")
merge_mc = partial(main, "basf2_mva_merge_mc")
info = partial(main, "basf2_mva_info")
extract = partial(main, "basf2_mva_extract")
upload = partial(main, "basf2_mva_upload")
download = partial(main, "basf2_mva_download")
available = partial(main, "basf2_mva_available")
