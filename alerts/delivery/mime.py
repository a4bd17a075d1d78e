"""A letter as an Internet mail: plain text, and HTML with its picture inline."""

from datetime import UTC, datetime
from email.header import Header
from email.headerregistry import Address
from email.message import EmailMessage, MIMEPart
from email.policy import SMTP
from functools import cache
from importlib.resources import files

from jinja2 import StrictUndefined, Template

from alerts.delivery.letter import FOOTER, Letter, one_line
from alerts.records import State

# Seven bits pass every relay.
_POLICY = SMTP.clone(cte_type="7bit")
_COLOURS = {"critical": "#b3261e", "warning": "#9a5b00", "info": "#1f5fa8", "resolved": "#1e7a3c"}


@cache
def _template() -> Template:
    source = files("alerts.delivery").joinpath("mail.html").read_text(encoding="utf-8")
    template: Template = Template(source, autoescape=True, undefined=StrictUndefined, trim_blocks=True)
    return template


def _header(text: str) -> str:
    # Left whole, "=?utf-8?q?...?=" in a name would be decoded, line breaks and all.
    return one_line(text).replace("=?", "= ?")


def to_mime(letter: Letter) -> bytes:
    message = letter.message
    domain = letter.sender.partition("@")[2]
    mail = EmailMessage(_POLICY)
    mail["From"] = Address(_header(letter.station), addr_spec=letter.sender)
    mail["To"] = ", ".join(message.recipients) or "undisclosed-recipients:;"
    # The policy's own folding puts a subject of about one line on the next, where it gains a leading space.
    mail.set_raw("Subject", Header(_header(letter.subject), header_name="Subject").encode())
    mail["Date"] = datetime.fromtimestamp(message.created_at, UTC)
    mail["Message-ID"] = f"<{message.id}@{domain}>"
    mail["Auto-Submitted"] = "auto-generated"
    for kind in letter.kinds:
        mail["X-Creepwatch-Alert"] = _header(kind)
    mail["X-Creepwatch-State"] = message.state.value
    mail["X-Creepwatch-Severity"] = message.notice.severity.value
    if message.notice.rig:
        mail["X-Creepwatch-Rig"] = _header(message.notice.rig)
    if message.is_urgent:
        mail["Importance"] = "high"
    mail.set_content(letter.text, cte="quoted-printable")
    mail.make_alternative()
    mail.attach(_html_part(letter, f"picture.{message.id}@{domain}"))  # type: ignore[arg-type]
    return mail.as_bytes()


def _html_part(letter: Letter, picture_id: str) -> MIMEPart:
    picture = letter.picture()
    tone = "resolved" if letter.message.state is State.RESOLVED else letter.message.notice.severity.value
    html = _template().render(
        letter=letter, tone=tone, colour=_COLOURS[tone], picture_id=picture and picture_id, footer=FOOTER
    )
    part = MIMEPart(_POLICY)
    part.set_content(html, subtype="html", cte="quoted-printable")
    if picture:
        part.add_related(
            picture, "image", "png", cid=f"<{picture_id}>", filename="curve.png", disposition="inline"
        )
    return part
