using System.Text;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;
using Seatwarden.Usage;

namespace Seatwarden.Admin.Reports;

/// <summary>Prints and verifies a usage database for -readusagedb. It streams the rows, so any size fits in memory.</summary>
internal static class UsagePrinter
{
    /// <param name="path">The usage database.</param>
    /// <param name="vendor">If given, the file must come from one of this vendor's servers.</param>
    /// <param name="output">Gets the rows and, if they verify, a last line that says so.</param>
    /// <param name="progress">Is called with the percentage done whenever that changes.</param>
    /// <exception cref="LicensingException">The file does not verify.</exception>
    public static void Print(string path, VendorKey? vendor, Stream output, Action<int>? progress)
    {
        using var reader = new UsageReader(path, vendor);
        using var buffered = new BufferedStream(output, 1 << 16);
        var stamp = new RowStamp();
        var rowsRead = 0L;
        var shownPercent = 0;
        while (reader.Next(out var row))
        {
            buffered.Write(stamp.At(row.WallTime));
            WriteText(buffered, row.Action);
            buffered.Write(row.Comment.IsEmpty ? " Comment:"u8 : " Comment: "u8);
            WriteText(buffered, row.Comment);
            buffered.WriteByte((byte)'\n');
            rowsRead++;
            var percent = (int)Math.Min(100, rowsRead * 100 / Math.Max(1, reader.RowCount));
            if (percent != shownPercent)
            {
                shownPercent = percent;
                progress?.Invoke(percent);
            }
        }

        reader.ThrowIfTampered();
        buffered.Write(Encoding.UTF8.GetBytes(Verdict(reader, vendor)));
    }

    private static string Verdict(UsageReader reader, VendorKey? vendor)
    {
        var seal = reader.Seal;
        var whose = vendor is null
            ? $"which says that it is {UserText.OneLine(seal.VendorName)}'s"
            : $"whose credential {vendor.Name} signed";
        return $"Verified {reader.RowCount} row(s), ids {seal.Before.Id + 1} to {seal.Last.Id}, "
            + $"from site {seal.Site}, {whose}.\n";
    }

    // A server writes no control characters, but a forged file could, and rows are printed before the file is verified.
    private static void WriteText(Stream output, ReadOnlySpan<byte> text)
    {
        if (text.ContainsAnyInRange((byte)0, (byte)0x1F))
        {
            text = Encoding.UTF8.GetBytes(UserText.OneLine(Encoding.UTF8.GetString(text)));
        }

        output.Write(text);
    }

    /// <summary>
    /// The start of a row's line. Formatting a local time costs more than verifying a row, so it is done once a minute.
    /// </summary>
    private sealed class RowStamp
    {
        private static readonly int SecondsAt = "Timestamp: 2030-01-01 00:00:".Length;

        private long _minute = -1;
        private byte[] _text = [];

        public ReadOnlySpan<byte> At(long time)
        {
            var (minute, second) = Math.DivRem(time, 60);
            if (minute != _minute)
            {
                var local = DateTimeOffset.FromUnixTimeSeconds(minute * 60).ToLocalTime();
                _text = Encoding.ASCII.GetBytes($"Timestamp: {local.ToSecond()} Action: ");
                _minute = minute;
            }

            _text[SecondsAt] = (byte)('0' + (second / 10));
            _text[SecondsAt + 1] = (byte)('0' + (second % 10));
            return _text;
        }
    }
}
