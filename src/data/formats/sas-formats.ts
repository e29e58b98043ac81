// Reads a SAS number by its format. The names are the date and time categories of SAS 9.4 Formats and Informats: Reference.
import { DAY, isoText } from "../calendar.js";
import type { CollectedColumn } from "./text/cells.js";
import { collectValues } from "./typed.js";

const EPOCH = Date.UTC(1960, 0);
const ISO = "(?:[BE]|IS)8601";
const LANGUAGE = "(?:AFR|CAT|CRO|CSY|DAN|DE[SU]|ENG|ESP|EUR|FIN|FR[AS]|HUN|ITA|MAC|NLD|NOR|POL|PTG|RUS|SLO|SVE)DF";
const PARTS = "(?:MD|YM|YQ)?[LMS]?|MN|WN?|Y[RW]";

/** A user's format may start as one of these does, so the whole name must match, apart from a width and decimals. */
const named = (names: string) => new RegExp(`^(?:${names.trim().split(/\s+/).join("|")})\\d*(?:\\.\\d*)?$`, "i");

const DATE = named(`
  DATE DAY DOWNAME JUL(?:DAY|IAN) PDJUL[GI] MON(?:NAME|TH|YY) QTRR? YEAR YYMON (?:YY)?WEEK[UVW] WEEKDAY (?:WEEK|WORD)DAT[EX]
  (?:DDMMYY|MMDDYY|YYMMDD)[BCDNPS]? (?:MMYY|YYMM|YYQR?)[CDNPS]? YYQZ H(?:EB)?DATE MINGUO NENGO
  ${ISO}DA ${LANGUAGE}(?:D[DEN]|DWN|M[NY]|W[DK]X) NLDATE(?:${PARTS})`);
const DATE_TIME = named(`
  DATETIME (?:DATE|MDY)AMPM DT(?:DATE|MONYY|WKDATX|YEAR|YYQC) ${ISO}(?:D[NTXZ]|LX) ${LANGUAGE}DT
  NLDATM(?:${PARTS}|AP|DT|T[MZ]|W?Z)`);
const TIME = named(`TIME(?:AMPM)? TOD HHMM HOUR MMSS NLTIM(?:E|AP) ${ISO}(?:T[MXZ]|LZ)`);

/** SAS counts dates in days from 1960, datetimes in seconds from then, and times in seconds. */
export function sasNumbers(cells: readonly unknown[], format: string, ignoresTypes = false): CollectedColumn {
  const converted = (convert: (value: number) => unknown) =>
    cells.map((cell) => (typeof cell === "number" && !Number.isNaN(cell) ? convert(cell) : cell));
  if (TIME.test(format) && !ignoresTypes)
    return collectValues(
      converted((seconds) => seconds / (DAY / 1000)),
      { unit: "days" },
    );
  const unit = DATE_TIME.test(format) ? 1000 : DATE.test(format) ? DAY : undefined;
  return collectValues(unit ? converted((value) => isoText(EPOCH + value * unit)) : cells);
}
