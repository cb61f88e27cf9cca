# The catalogue of findings. `cicd explain` and docs/findings.md are made from it.
# `departure` marks what departs from a standard's letter: --strict makes those errors.
# The first clause is the one that a finding cites, unless the reader knows a closer one.

# --- The file as a whole
file-empty:
  severity: error
  clauses: [CIC 3.1]
  meaning: The file is named like a CIC or CCSDS file but holds nothing.
  cure: Save or copy it again.
file-cut-short:
  severity: warning
  meaning: The file seems to end before its data do, as after an interrupted copy. A row that is cut is not used.
  cure: Save or copy it again. If it is whole, correct STOP_TIME and end the last row with a line break.
file-too-large:
  severity: error
  meaning: The file is larger than the setting limits.max_file_mb.
  cure: Use a longer step or split the span, or ask the administrator to raise the limit.
packet-size:
  severity: error
  clauses: [TWINS 4]
  meaning: A telemetry frame's size is impossible, or is not that of its packet.
  cure: Get the file again from the ground station, in binary mode.
packet-type:
  severity: error
  clauses: [TWINS 4]
  meaning: A telemetry frame's type or mode is not in the ICD, or its packet is of another type.
  cure: Get the file again from the ground station.
packet-time:
  severity: error
  clauses: [TWINS 4]
  meaning: A packet's milliseconds pass 999, or its wrapper has another time tag.
  cure: Get the file again from the ground station.
packet-order:
  severity: warning
  clauses: [TWINS 4]
  meaning: A packet is dated before the one that it follows.
  cure: Check that the hourly files were joined in order.
packet-repeated:
  severity: warning
  clauses: [TWINS 4]
  meaning: A packet stands twice in a file of telemetry. The second is not used.
  cure: Remove the duplicates when joining the hourly files.
packet-gap:
  severity: warning
  clauses: [TWINS 4]
  meaning: The source count shows that packets are missing.
  cure: Ask the ground station for them, or allow for the gap.
archive-damaged:
  severity: error
  meaning: A gzipped file is cut short or corrupt.
  cure: Compress or copy it again.
format-not-read:
  severity: note
  meaning: The file holds an orbit or an attitude in a format that cicd does not read. It is skipped.
  cure: Export it as a CIC or CCSDS file.
limit-passed:
  severity: error
  meaning: The file, or what would be derived from it, is past one of cicd's limits.
  cure: Make it smaller, as the message says.
line-too-long:
  severity: error
  meaning: A line is longer than 64 kB, so this is not a table of text.
  cure: Export the file again as plain text, with one row on each line.
header-too-long:
  severity: error
  meaning: More than 10,000 lines stand before the data.
  cure: Shorten the comments, and check that META_STOP closes the metadata.
not-ascii:
  severity: note
  departure: true
  clauses: [CIC 3.1]
  meaning: The file has a byte-order mark or characters outside ASCII, which other tools may not read.
  cure: Save it as ASCII (or as UTF-8 without BOM) and leave out accents.
code-page:
  severity: note
  meaning: A name reads as no western word does. A file that is not UTF-8 is taken as Windows-1252, and this one may not be.
  cure: Save the file as UTF-8, or spell the name in ASCII.
spreadsheet-layout:
  severity: note
  departure: true
  clauses: [CIC 3.3.1]
  meaning: Fields are set apart by semicolons or commas, or quoted, as a spreadsheet saves them.
  cure: Run cicd convert FILE --to cic -o OUT. Or save as tab-delimited text, with underscores for the spaces in words.
stray-text:
  severity: note
  departure: true
  clauses: [CIC 3.1]
  meaning: A title stands above the header or above the rows. It is passed over.
  cure: Make it a COMMENT after the version line.
letter-case:
  severity: note
  departure: true
  clauses: [CIC 3.3.2]
  meaning: A keyword or one of its fixed values is not in capitals.
  cure: Write it in capitals.

# --- Header and metadata
version-missing:
  severity: error
  clauses: [CIC 4.1.1, CIC 4.2.1, CIC 4.3.1, CIC 4.4.1]
  meaning: The file has no version line, so no tool can tell what it holds.
  cure: Start it with CIC_OEM_VERS = 2.0, or the same for AEM, MEM or MPM.
version-unknown:
  severity: warning
  departure: true
  clauses: [CIC 4.1.1, CIC 4.2.1, CIC 4.3.1, CIC 4.4.1]
  meaning: The version is not one that cicd knows.
  cure: Export it again in a version that the message names. Changing only the number can change how the rows are read.
version-other:
  severity: note
  departure: true
  clauses: [CIC 4.1.1, CIC 4.2.1, CIC 4.3.1, CIC 4.4.1]
  meaning: The version is later than the protocol's 2.0, or not written as x.y.
  cure: Write 2.0 if a tool refuses the file.
version-kind:
  severity: error
  clauses: [CIC 3.2]
  meaning: The version line names one kind of file and the metadata describe another.
  cure: Use CIC_OEM_VERS for an orbit, CIC_AEM_VERS for an attitude, CIC_MEM_VERS or CIC_MPM_VERS for the rest.
protocol-slip:
  severity: note
  departure: true
  clauses: [CIC 4.3.4, CIC 4.4.4, CIC 5.7.10]
  meaning: The file copies a slip in one of the protocol's own examples. It is read as it was meant.
  cure: Use the spelling that the message gives.
section-missing:
  severity: error
  clauses: [CIC 3.1, CIC 4.1.2, CIC 4.2.2, CIC 4.3.2]
  meaning: A line that opens or closes a section, such as META_START or META_STOP, is missing.
  cure: Add it, on a line of its own.
section-repeated:
  severity: error
  clauses: [CIC 3.1]
  meaning: A section opens where none may. A CIC file has one header, one metadata section and one table.
  cure: Keep one section, or put each in a file of its own.
header-line-unreadable:
  severity: warning
  departure: true
  clauses: [CIC 3.3.2]
  meaning: A line of the header is neither KEYWORD = VALUE nor a comment. It is passed over.
  cure: Write it as KEYWORD = VALUE, or start it with COMMENT.
keyword-missing:
  severity: error
  clauses: [CIC 3.3.2, CIC 4.1.2, CIC 4.2.2, CIC 4.3.2, CIC 4.4.2]
  meaning: A keyword is missing without which the values cannot be read.
  cure: Add the keyword that the message names.
information-missing:
  severity: warning
  departure: true
  clauses: [CIC 3.3.2, CIC 4.1.1, CIC 4.1.2, CIC 4.2.1, CIC 4.2.2, CIC 4.3.1, CIC 4.3.2, CIC 4.4.1, CIC 4.4.2]
  meaning: A required keyword that only informs is missing or empty. Alerts and the pairing of files rest on these.
  cure: Add the keyword that the message names.
header-date-invalid:
  severity: warning
  departure: true
  clauses: [CIC 3.3.3.1, CIC 4.1.1, CIC 4.2.1, CIC 4.3.1, CIC 4.4.1]
  meaning: A date in the header, such as CREATION_DATE, is not a real date in the ISO form.
  cure: Write it as 2026-03-21T12:34:56.
keyword-unknown:
  severity: warning
  departure: true
  clauses: [CIC 3.3.2]
  meaning: This kind of file has no such keyword. It is passed over.
  cure: Correct its spelling, or make the line a COMMENT.
keyword-misspelt:
  severity: error
  clauses: [CIC 3.3.2]
  meaning: A keyword that decides how the values are read is misspelt. Tools would fall back on its default.
  cure: Correct its spelling.
keyword-order:
  severity: note
  departure: true
  clauses: [CIC 3.3.2]
  meaning: A keyword is out of the standard's order, or in the wrong section.
  cure: Move it to where the message says.
keyword-repeated:
  severity: note
  departure: true
  clauses: [CIC 3.3.2]
  meaning: A keyword is given twice with one value.
  cure: Remove one of the lines.
keyword-conflict:
  severity: error
  clauses: [CIC 3.3.2]
  meaning: A keyword is given twice with two values.
  cure: Keep the right line and remove the other.
keyword-forbidden:
  severity: error
  clauses: [CIC 4.2.2, CIC 4.3.2, CIC 4.4.2]
  meaning: The standard makes this keyword an error, given the value of another.
  cure: Check that the rows are what the other keyword says, in order, direction and unit. If so, remove this one; if not, export them again.
keyword-extra:
  severity: note
  departure: true
  clauses: [CIC 4.3.2, CIC 4.4.2]
  meaning: A keyword from another kind of file, such as START_TIME in a MEM. It does no harm.
  cure: Remove it if a tool refuses the file.
comment-misplaced:
  severity: note
  departure: true
  clauses: [CIC 3.3.5, CIC 4.1.1, CIC 4.1.2]
  meaning: A comment stands where the standard allows none.
  cure: Move it to just after the version line or META_START.
comment-form:
  severity: note
  departure: true
  clauses: [CIC 3.3.5]
  meaning: A comment is written as COMMENT = text, or starts with a sign such as '#'.
  cure: Write COMMENT, a space, then the text.
value-invalid:
  severity: error
  clauses: [CIC 3.3.2, CIC 4.2.2, CIC 4.2.3.1, CIC 4.2.3.2, CIC 4.3.2, CIC 4.4.2]
  meaning: A keyword's value is not one of those allowed.
  cure: Use one of the values that the message lists.
value-spelling:
  severity: note
  departure: true
  clauses: [CIC 3.3.2, CIC 4.2.3.2, CIC 4.3.2]
  meaning: A keyword or its value is written in an unusual way with one possible meaning, such as a size of 6.0.
  cure: Use the spelling that the message gives.
time-system-unknown:
  severity: error
  clauses: [CIC 3.3.3.2]
  meaning: TIME_SYSTEM is not one of the standard's.
  cure: Convert the dates to UTC, TAI, TT or TDB, and then name that system.
frame-alias:
  severity: note
  departure: true
  clauses: [CIC 4.1.2, CIC 4.2.2]
  meaning: The frame is J2000, ICRF or GCRF rather than EME2000. For the last two, cicd applies the frame bias.
  cure: For J2000, write EME2000. For ICRF or GCRF, run cicd convert FILE --to cic -o OUT, which turns the values.
frame-not-eme2000:
  severity: error
  clauses: [CIC 4.1.2, CIC 4.2.2]
  meaning: The values are not in EME2000. Other CIC tools ignore the keyword and would silently misread them.
  cure: Export in EME2000. If the message says that cicd can turn it, run cicd convert FILE --to cic -o OUT.
attitude-direction:
  severity: error
  clauses: [CIC 4.2.2]
  meaning: The rotation does not go from EME2000 to the body. Other CIC tools would silently read its inverse.
  cure: Export as A2B from EME2000, or run cicd convert FILE --to cic -o OUT.
attitude-of-a-part:
  severity: note
  departure: true
  clauses: [CIC 4.2.2]
  meaning: The file turns the body's axes into those of a part, such as a solar array. It is not the body's attitude.
  cure: Nothing, if that is what it is meant to be.
attitude-not-body:
  severity: note
  meaning: The file gives the axes of an instrument or a moving part. Nothing is derived from it in the body's axes.
  cure: Nothing, if that is what it is meant to be. Save the body's own attitude too, with REF_FRAME_B = SC_BODY_1.
center-undefined:
  severity: note
  clauses: [CIC 4.1.2]
  meaning: CENTER_NAME does not name a body. cicd takes the Earth if the motion fits the Earth's gravity.
  cure: Name the body that the positions count from, as in CENTER_NAME = EARTH.
center-not-earth:
  severity: note
  clauses: [CIC 4.1.2]
  meaning: The orbit is not about the Earth, the Moon or Mars. It is valid, and nothing is derived from it.
  cure: Nothing, unless one of those was meant.
center-misspelt:
  severity: warning
  clauses: [CIC 4.1.2]
  meaning: CENTER_NAME is nearly EARTH, MOON or MARS. It is taken as another body, so nothing is derived.
  cure: Correct its spelling.
protocol-unknown:
  severity: warning
  clauses: [CIC 4.3.2, CIC 4.4.2]
  meaning: USER_DEFINED_PROTOCOL is not CIC, NONE or one of the site's. Only the file's structure is checked.
  cure: Correct the name, or ask the administrator to add the protocol's table to the settings.
content-unknown:
  severity: error
  clauses: [CIC 4.3.2, CIC 4.4.2, CIC 5.8]
  meaning: The protocol defines no such quantity.
  cure: Correct the name. For a quantity of your own, use the protocol NONE and give its size, type and unit.
content-kind:
  severity: error
  clauses: [CIC 5.8]
  meaning: The protocol puts this quantity in another kind of file.
  cure: Use the kind of file that the message names.
simu-cic-extension:
  severity: note
  departure: true
  clauses: [CIC 5.8, CIC 5.3.9, CIC 5.3.10, CIC 5.4.2]
  meaning: CNES's own tools write this, though the protocol does not define it.
  cure: Nothing, if those who read the file expect Simu-CIC's conventions.
unit-format:
  severity: note
  departure: true
  clauses: [CIC 3.3.4]
  meaning: USER_DEFINED_UNIT is not one unit in square brackets, written with *, / and **.
  cure: Write it as [kg*m**2], or [n/a] for a pure number.
unit-wrong:
  severity: error
  clauses: [CIC 3.3.4]
  meaning: The file states another unit than the standard's, or its angles wrap as radians do. Other tools would misread the values.
  cure: Convert the values to the unit that the message asks for. Changing or removing the label alone would make them wrong.
data-keyword-missing:
  severity: note
  departure: true
  clauses: [CIC 4.4.3]
  meaning: An MPM's values stand on bare rows, as VTS writes them.
  cure: Write DATA = before the values.

# --- Rows
no-rows:
  severity: error
  clauses: [CIC 3.1, CIC 4.4.3]
  meaning: The file has no data.
  cure: Export it again with at least one row.
row-unreadable:
  severity: error
  clauses: [CIC 4.1.3, CIC 4.2.3, CIC 4.3.3]
  meaning: A line among the rows does not start with a date.
  cure: Give the line its date, or remove it if it holds no data.
field-count:
  severity: error
  clauses: [CIC 4.1.3, CIC 4.2.3, CIC 4.3.3, CIC 4.4.3, CIC 5.8]
  meaning: A row has more or fewer values than this content takes.
  cure: Export each row with its date and the values that the message names. Join the words of one value with underscores.
columns-extra:
  severity: note
  departure: true
  clauses: [CIC 4.2.3]
  meaning: An attitude's rows have three more values, as where rates follow. They are not used.
  cure: Remove those columns if a tool refuses the file.
number-invalid:
  severity: error
  clauses: [CIC 4.1.3, CIC 4.2.3, CIC 4.3.3, CIC 4.4.3]
  meaning: A field that should be a number is not one.
  cure: Write it in digits, such as -1204.5 or 1.2e-3.
number-ambiguous:
  severity: error
  clauses: [CIC 3.3.1]
  meaning: A comma may mark decimals or thousands, and nothing in the file tells which.
  cure: Save with a point for decimals and no thousands separator.
number-spelling:
  severity: note
  departure: true
  clauses: [CIC 3.3.1]
  meaning: Numbers have decimal commas, thousands separators, Fortran exponents or needless decimals.
  cure: Write them as 1204.5 or 1.2e-3, and integers without decimals.
integer-expected:
  severity: error
  clauses: [CIC 4.3.3, CIC 4.4.3, CIC 5.8]
  meaning: The content is of type INTEGER and a value has a fraction.
  cure: Check that this is the right column. To keep the fractions, declare a REAL quantity of your own.
string-quoted:
  severity: note
  departure: true
  clauses: [CIC 3.3.1]
  meaning: A string is in quotes. cicd reads it as one field; other tools may split it at its spaces.
  cure: Use underscores for spaces and drop the quotes.
date-invalid:
  severity: error
  clauses: [CIC 3.3.3.1, CIC 3.3.3.3]
  meaning: A row's date is not a real date in one of the two forms.
  cure: Write 2026-03-21T12:34:56.789, or the Modified Julian Day and the seconds, as 61120 45296.789.
date-spelling:
  severity: note
  departure: true
  clauses: [CIC 3.3.3.1]
  meaning: A date has one possible meaning but is not in the standard's form, such as a space for the T.
  cure: Write it as 2026-03-21T12:34:56.789.
date-forms-mixed:
  severity: error
  clauses: [CIC 3.3.3.1]
  meaning: Some rows have ISO dates and others a day and seconds.
  cure: Use one form for all the rows.
leap-second-invalid:
  severity: error
  clauses: [CIC 3.3.3.2]
  meaning: A date has second 60, or second 86400, where there is no leap second.
  cure: Carry the second into the next minute or day. This often comes from rounding 59.9996 up.
epoch-repeated:
  severity: error
  clauses: [CIC 4.1.3]
  meaning: Two rows of an orbit, or of a CCSDS segment, have the same date.
  cure: Remove one of the rows if it is wrong, or write the dates with more decimals. For a burn, start a new segment in a CCSDS OEM.
epoch-order:
  severity: error
  clauses: [CIC 4.1.3]
  meaning: A row's date is earlier than that of the row before it.
  cure: Correct the date if it is wrong. If all dates are right and the rows are from one run, sort them.
value-not-finite:
  severity: error
  clauses: [CIC 4.1.3, CIC 4.2.3]
  meaning: An orbit or attitude holds NaN or infinity.
  cure: Remove those rows, or mend the computation that gave them.
value-absurd:
  severity: error
  meaning: A number is far beyond anything that a satellite's position, velocity, attitude or parameter can be.
  cure: If it stands for a missing value, remove its row. Otherwise mend the computation that gave it.
value-missing:
  severity: warning
  clauses: [CIC 4.3.3, CIC 4.4.3]
  meaning: A value is NaN or infinite.
  cure: Leave out the rows that have no value.
value-impossible:
  severity: warning
  clauses: [CIC 5.8]
  meaning: A value lies outside what this quantity can be.
  cure: Check the unit and the order of the columns.
axes-not-right-handed:
  severity: warning
  clauses: [CIC 5.1.1, CIC 5.1.2]
  meaning: The satellite's axes do not make a right-handed set, so no attitude is taken from them.
  cure: Choose X, Y and Z so that Z is X cross Y, such as s w q.
velocity-partial:
  severity: warning
  clauses: [CIC 4.1.3]
  meaning: Only some rows have a velocity. cicd uses the positions alone.
  cure: Give a velocity on every row or on none.
angles-like-radians:
  severity: warning
  clauses: [CIC 4.2.3.2]
  meaning: All the angles are within 6.3 deg of zero, and one stays at a multiple of pi/2 or sweeps more than pi. They are read as degrees.
  cure: If they are radians, convert them to degrees.
quaternion-zero:
  severity: error
  clauses: [CIC 4.2.3.1]
  meaning: A quaternion is zero, which is no rotation.
  cure: Remove those rows, or mend the computation that gave them.
quaternion-length:
  severity: warning
  clauses: [CIC 4.2.3.1]
  meaning: A quaternion is more than 0.001 from unit length. cicd normalises it.
  cure: Normalise the quaternions and write at least six decimals.

# --- Motion
orbit-in-metres:
  severity: error
  clauses: [CIC 4.1.3, CIC 5.3.1]
  meaning: The positions are in metres.
  cure: Export positions in km and velocities in km/s. Divide only the columns that are in metres.
velocity-in-metres:
  severity: error
  clauses: [CIC 4.1.3, CIC 5.3.1]
  meaning: The positions are in km but the velocities in m/s.
  cure: Divide the velocities by 1000.
columns-swapped:
  severity: error
  clauses: [CIC 4.1.3]
  meaning: An orbit's rows have the velocity first and the position second.
  cure: Write the date, then x, y and z, then their rates.
position-wild:
  severity: error
  meaning: No flight joins a position to the rows beside it. It is often a fill value, or has lost its decimal point.
  cure: Correct that row or remove it. If two orbits were joined there, make each a segment of a CCSDS OEM.
orbit-below-surface:
  severity: warning
  clauses: [CIC 5.3.1]
  meaning: The orbit passes below the central body's surface.
  cure: Check the unit, and that the positions count from that body's centre.
velocity-mismatch:
  severity: warning
  clauses: [CIC 5.3.1]
  meaning: The velocities do not lead from one position to the next, and no manoeuvre explains it.
  cure: A jump is often where two solutions were joined; make each a segment of a CCSDS OEM, or export one. Otherwise check the dates, the order of the columns, and that positions and velocities are in one frame.
orbit-earth-fixed:
  severity: warning
  clauses: [CIC 4.1.2, CIC 5.3.1]
  meaning: The motion is that of an orbit seen from the turning Earth, though the file names an inertial frame.
  cure: Export it in EME2000, or write REF_FRAME = ITRF and run cicd convert FILE --to cic -o OUT.
date-implausible:
  severity: warning
  clauses: [CIC 3.3.3.3]
  meaning: An orbit is dated before 1957 or after 2200, as when its days count from another origin.
  cure: Write Modified Julian Days. They are Julian Dates less 2400000.5, or CNES's Julian days plus 33282.

# --- Partners' formats
not-convertible:
  severity: note
  meaning: The file is valid, but its frame, clock or kind gives cicd nothing to derive from.
  cure: Export it in a frame and a time system that cicd knows.
segments-passed-over:
  severity: note
  meaning: Some segments have a centre, frame, clock or body that cicd cannot use with the others. It derives from the rest.
  cure: Nothing, or put those segments in a file of their own.
ccsds-form:
  severity: note
  departure: true
  clauses: [CCSDS 502.0, CCSDS 504.0]
  meaning: The file breaks a rule of form in its version of the standard, and still has one meaning. Tabs, long lines and the forms of numbers are looked for only under --strict.
  cure: Export it as the message says, if a tool refuses the file.
velocity-missing:
  severity: warning
  departure: true
  clauses: [CCSDS 502.0]
  meaning: A CCSDS orbit has no velocities, which that standard requires. cicd uses the positions.
  cure: Export the velocities too, or run cicd convert FILE --to cic -o OUT.
row-duplicate:
  severity: warning
  departure: true
  clauses: [CCSDS 502.0, CCSDS 504.0]
  meaning: A row of a CCSDS segment stands twice, the same in every value. One is used.
  cure: Remove one of them.
epoch-outside-span:
  severity: warning
  departure: true
  clauses: [CCSDS 502.0, CCSDS 504.0]
  meaning: A row lies outside its segment's START_TIME and STOP_TIME.
  cure: Correct the two keywords.
segments-overlap:
  severity: warning
  departure: true
  clauses: [CCSDS 502.0, CCSDS 504.0]
  meaning: Two segments cover the same time. The one that starts later is used there.
  cure: Set USEABLE_START_TIME and USEABLE_STOP_TIME so that each instant has one state.
segments-disagree:
  severity: error
  clauses: [CCSDS 502.0, CCSDS 504.0]
  meaning: The segments of one message have different objects, or different time systems where the standard allows one.
  cure: Put each object, in one time system, in a file of its own.
covariance-invalid:
  severity: error
  clauses: [CCSDS 502.0]
  meaning: A covariance is not an epoch followed by the lower triangle of a 6 by 6 matrix.
  cure: Give six rows of one to six numbers, or remove the covariance.
message-passed-over:
  severity: warning
  meaning: The file holds more than one orbit or attitude message. Only the first is used.
  cure: Put each message in a file of its own.
xml-malformed:
  severity: error
  meaning: The file is not well-formed XML.
  cure: Export or copy it again.
xml-unsafe:
  severity: error
  meaning: The XML declares entities or nests too deeply. cicd does not expand such files.
  cure: Remove the DOCTYPE declaration.
block-invalid:
  severity: error
  clauses: [CL-ESC-ID-2001 E.1]
  meaning: A block or packet of a Cluster orbit file does not have the standard's layout.
  cure: Fetch the file again, in binary mode, and do not edit it.

# --- Definitions and element sets
definition-invalid:
  severity: error
  meaning: An orbit definition has a mistake, or asks for an orbit that cannot be.
  cure: Correct the line that the message names.
definition-misnamed:
  severity: warning
  meaning: The file reads as an orbit's definition, but only a file named NAME.orbit.yaml is propagated.
  cure: Rename it as the message says. If it is another tool's file, move it out of the share or have it ignored.
definition-not-used:
  severity: warning
  meaning: Another file has the name of this definition's propagated orbit, and the study uses that one.
  cure: Delete or rename that file, and cicd writes the orbit again. To keep it as the orbit, delete the definition.
element-set-invalid:
  severity: error
  meaning: An element set, state or orbit scenario is damaged, or its values cannot be.
  cure: Fetch or export it again. In a TLE, every blank counts.
set-passed-over:
  severity: warning
  departure: true
  meaning: One of a file's element sets is damaged, and is not used. The whole ones are, also those of the same object.
  cure: Fetch or export that set again, or remove it.
object-not-found:
  severity: warning
  meaning: No usable element set has an object that propagate.objects names, so it gets no orbit.
  cure: Give its whole name, its international designator or its catalogue number. Or add its set.
checksum-missing:
  severity: warning
  meaning: A TLE's lines have no checksum, so damage to them cannot be told.
  cure: Fetch it again with lines of 69 columns.
not-propagated:
  severity: note
  meaning: The file is valid, and no orbit is propagated from it, or from a part of it.
  cure: Nothing, or do as the message says.
far-from-epoch:
  severity: warning
  meaning: SGP4 is used more than 30 days from the set's epoch, where a low orbit is hundreds of km off.
  cure: Use a set nearer to these dates, or change propagate in cicd.yaml.
burn-not-applied:
  severity: warning
  meaning: An OPM's manoeuvre has a duration, an unknown frame, or a date before the epoch. The orbit is propagated without it.
  cure: Give it as impulses after the epoch, in RTN, TNW or EME2000, or supply an ephemeris.
orbit-very-high:
  severity: warning
  meaning: A defined orbit is so high that its size may be in metres, or that other bodies pull it far from what is written.
  cure: Give the size in km. If it is meant, take the orbit as a first look only.
orbit-ends-early:
  severity: warning
  meaning: The propagated orbit re-enters, escapes or fails before the end of its span. It is written up to there.
  cure: Raise the orbit or shorten the span, unless that is what is meant.

# --- Across a data set
attitude-paired:
  severity: note
  meaning: The folder's only attitude names another object than its only orbit. They overlap in time, so they are paired.
  cure: Give both files the same OBJECT_ID.
attitude-ambiguous:
  severity: warning
  meaning: Several files could be the body's attitude, or one fits several orbits, so none is used.
  cure: Keep one attitude, or name the others' part in REF_FRAME_B. Among several orbits, name one as baseline in cicd.yaml.
attitude-partial:
  severity: warning
  meaning: The attitude does not cover all of its orbit. What rests on it is derived only where it does.
  cure: Export the attitude again over the orbit's span, with rows less than 75 deg of turn apart.
parameter-ambiguous:
  severity: warning
  meaning: Several files give different values for one input of an object, so none is used.
  cure: Keep one in the folder.
baseline-unclear:
  severity: warning
  meaning: Another orbit of this object stood here first, or has the name that did. The study's files go with that one.
  cure: If it replaces that one, name it as baseline in cicd.yaml, or give it that one's name with _v2. If it is a variant, this goes when a result has its word in its name, as battery_800.
baseline-missing:
  severity: warning
  meaning: The baseline in this cicd.yaml names no orbit in the share, though it may have before a rename.
  cure: Write the orbit's path from this file's folder, or none.
out-of-date:
  severity: warning
  meaning: The file was made before a change to something that it rests on.
  cure: Make it again from the current inputs. If the change does not matter to it, tick the box in its report, or run cicd accept. If it never rests on that input, say so under results in cicd.yaml.
audit-mismatch:
  severity: warning
  meaning: The file's values do not match what its orbit gives. It is probably out of date.
  cure: Compute it again from the current orbit, or delete it and use cicd's file.
contradicts-orbit:
  severity: warning
  meaning: The file has a radio link below the horizon, or sunlight in the umbra. It was probably made from another orbit.
  cure: Compute it again from the current orbit and stations.
no-common-dates:
  severity: warning
  meaning: The file has no date in common with its orbit, as after a change of the launch date.
  cure: Compute it again over the orbit's dates. If it does not rest on the orbit, list it as independent in cicd.yaml.
follows-earlier-orbit:
  severity: warning
  meaning: The file's values rise and fall with the eclipses or passes as they were before a change, and not with today's.
  cure: Compute it again. If it is new, its tool started before the change, or read an old copy of the orbit.
input-missing:
  severity: warning
  meaning: An input that results names is no file in the share, and no station, site or sensor. Its changes are not followed.
  cure: Correct the name, unless that file is yet to be delivered. A path counts from the folder of this cicd.yaml.
input-circle:
  severity: warning
  meaning: Results rest on each other in a circle, so none could ever be the last to be made. cicd follows their other inputs.
  cure: Take one of them out of the other's inputs.
results-too-many:
  severity: warning
  meaning: The patterns under results match more files than cicd follows.
  cure: Use narrower patterns, or more folders.
audit-second-file:
  severity: note
  meaning: The file does not match the orbit, but its author's other file of this content does, so it may mean something else.
  cure: Give it a content name of its own, under the protocol NONE.
orbit-unrelated:
  severity: note
  meaning: The file names another object than the orbit beside it. Only its age is judged.
  cure: If it belongs to that orbit, give it the orbit's OBJECT_NAME.
output-too-large:
  severity: warning
  meaning: What would be derived from this orbit is past one of cicd's limits, so it is not written.
  cure: Use a longer step, a shorter span, fewer quantities or stations, or more folders.
name-taken:
  severity: note
  meaning: The file has the name of one that cicd would derive. cicd leaves it, and does not write its own.
  cure: Delete or rename it to get cicd's file.
derived-edited:
  severity: warning
  meaning: The file was derived by cicd and then edited. It is yours now, and cicd no longer updates it.
  cure: Delete it to get a current one. To keep it without this warning, remove its cicd-seal line.
settings-invalid:
  severity: error
  meaning: A cicd.yaml cannot be used. Its last good settings stay in force. If it never had any, nothing is derived in its folder or below.
  cure: Correct the line that the message names.
targets-in-line:
  severity: warning
  meaning: A pointing rule's two targets are always in line, so they fix no attitude. Nothing that needs one is derived.
  cure: Give the secondary axis another target, such as velocity, orbit-normal or sun.
requirement-not-met:
  severity: warning
  meaning: The baseline does not meet one of the requirements in these settings.
  cure: Change the orbit or the design, or the requirement if it no longer applies. cicd table requirements has every margin.
requirement-not-judged:
  severity: note
  meaning: cicd cannot tell whether the baseline meets a requirement, so it does not count as met.
  cure: Deliver or redo the file that the message names, or correct the requirement.
workbook-not-kept:
  severity: warning
  meaning: The name of this orbit's workbook is taken by one that someone has saved. That one does not follow the orbit.
  cure: Rename or delete it. cicd then writes its own again.
held-open:
  severity: warning
  meaning: This derived file is out of date. Windows does not let cicd replace or withdraw it while a program has it open.
  cure: Close it, and do not use what you read from it. cicd then writes it again at once.
path-on-a-drive:
  severity: warning
  meaning: A pattern in this cicd.yaml starts with a drive letter or a server's name, and so matches no file.
  cure: Write the path from this file's folder.
settings-misnamed:
  severity: warning
  meaning: The file looks like a folder's settings, but only a file named cicd.yaml is used.
  cure: Rename it to cicd.yaml. Notepad adds .txt unless the type is set to All files.

# --- cicd's own troubles. They say nothing about the file, and never cause a rejection.
io-failed:
  severity: error
  meaning: cicd could not read the file, or write what follows from it. The daemon keeps trying.
  cure: Check the permissions and the free space.
work-failed:
  severity: error
  meaning: Work on the file killed its worker twice, as lack of memory does, or met a fault in cicd. It is left until it changes.
  cure: Save the file again to retry. If that fails too, send the log and the file to cicd's maintainers.
