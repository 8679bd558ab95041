"""Small PDFs, written by hand, since no library of ours makes masks, form objects or fields."""

import io


def stream(entries, content):
    return b"<<%s/Length %d>>\nstream\n%s\nendstream" % (entries, len(content), content)


def image_object(grey, entries=b"", share=1):
    """As a JPEG, of which only this `share` of the bytes is kept."""
    grey.save(jpeg := io.BytesIO(), "jpeg", quality=95)
    about = b"/Subtype/Image/Width %d/Height %d/BitsPerComponent 8/ColorSpace/DeviceGray/Filter/DCTDecode" % grey.size
    return stream(about + entries, jpeg.getvalue()[: int(share * jpeg.tell())])


def one_page(content, objects, page_entries=b"", catalog_entries=b""):
    """A page of 400 by 137 points. `objects` are numbered from 5, and `content` may draw the first as /A."""
    page = b"<</Type/Page/Parent 2 0 R/MediaBox[0 0 400 137]/Contents 4 0 R/Resources<</XObject<</A 5 0 R>>>>%s>>"
    catalog = b"<</Type/Catalog/Pages 2 0 R%s>>" % catalog_entries
    everything = [catalog, b"<</Type/Pages/Kids[3 0 R]/Count 1>>", page % page_entries, stream(b"", content), *objects]
    body, places = b"%PDF-1.7\n", b""
    for number, one in enumerate(everything, start=1):
        places += b"%010d 00000 n \n" % len(body)
        body += b"%d 0 obj\n%s\nendobj\n" % (number, one)
    index = b"xref\n0 %d\n0000000000 65535 f \n%s" % (len(everything) + 1, places)
    return body + index + b"trailer<</Root 1 0 R/Size %d>>\nstartxref\n%d\n%%%%EOF" % (len(everything) + 1, len(body))
