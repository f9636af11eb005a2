using System.Text;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Usage;

namespace Seatwarden.Admin.Reports;

/// <summary>-readusagedb: prints every row, in flat memory, and verifies them.</summary>
internal static class UsagePrinter
{
    /// <param name="path">The usage database.</param>
    /// <param name="vendor">If given, the file must come from one of this vendor's servers.</param>
    /// <param name="output">Gets the rows and, if they verify, a last line that says so.</param>
    /// <param name="progress">Hears the percentage whenever it changes.</param>
    /// <exception cref="LicensingException">It does not verify.</exception>
    public static void Print(string path, VendorKey? vendor, Stream output, Action<int>? progress)
    {
        using var reader = new UsageReader(path, vendor);
        using var buffered = new BufferedStream(output, 1 << 16);
        var (minute, stamp, count, percent) = (-1L, Array.Empty<byte>(), 0L, 0);
        while (reader.Next(out var row))
        {
            // Formatting a local time costs more than verifying a row, so it is done once a minute.
            var (rowMinute, second) = Math.DivRem(Math.Clamp(row.Time, 0, 250_000_000_000), 60);
            if (rowMinute != minute)
            {
                stamp = Encoding.ASCII.GetBytes($"Timestamp: {DateTimeOffset.FromUnixTimeSeconds((minute = rowMinute) * 60).ToLocalTime().ToSecond()} Action: ");
            }

            (stamp[28], stamp[29]) = ((byte)('0' + (second / 10)), (byte)('0' + (second % 10)));
            buffered.Write(stamp);
            WriteText(buffered, row.Action);
            buffered.Write(row.Comment.IsEmpty ? " Comment:"u8 : " Comment: "u8);
            WriteText(buffered, row.Comment);
            buffered.WriteByte((byte)'\n');
            if (progress is not null && (int)Math.Min(100, ++count * 100 / Math.Max(1, reader.RowCount)) is var now && now != percent)
            {
                progress(percent = now);
            }
        }

        reader.ThrowIfTampered();
        var seal = reader.Seal;
        var whose = vendor is null ? $"which says that it is {UserText.OneLine(seal.VendorName)}'s" : $"whose credential {vendor.Name} signed";
        buffered.Write(Encoding.UTF8.GetBytes($"Verified {reader.RowCount} row(s), ids {seal.Before.Id + 1} to {seal.Last.Id}, from site {seal.Site}, {whose}.\n"));
    }

    // A server writes no control characters, but this file may not be a server's.
    private static void WriteText(Stream output, ReadOnlySpan<byte> text) =>
        output.Write(text.ContainsAnyInRange((byte)0, (byte)0x1F) ? Encoding.UTF8.GetBytes(UserText.OneLine(Encoding.UTF8.GetString(text))) : text);
}
