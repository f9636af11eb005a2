using System.Globalization;
using System.Text.RegularExpressions;
using System.Text.Unicode;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Usage.Records;

/// <summary>The <c>comment</c> column of CHECKOUT, CHECKIN and USAGE rows.</summary>
internal sealed partial record UsageComment(string Feature, long Count, bool AboveSoftLimit, string? User)
{
    /// <summary>Names are at most 256 characters, and an escaped one at most 6 bytes.</summary>
    public const int MaxBytes = 4096;

    public static ReadOnlySpan<byte> Format(Span<byte> buffer, UsageRecord record, long count, bool aboveSoftLimit, bool detailed)
    {
        Utf8.TryWrite(buffer, CultureInfo.InvariantCulture, $"FEATURE: {record.Feature} UNIQUEID: {record.UniqueId} COUNT: {count} SOFTLIMIT_EXCEEDED: {(aboveSoftLimit ? "TRUE" : "FALSE")}", out var length);
        var more = 0;
        // The host is one word, so that no user name can pose as the fields after it.
        _ = detailed && Utf8.TryWrite(buffer[length..], $" USERNAME: {UserText.OneLine(record.User)} HOSTNAME: {UserText.AsWord(record.Host)} IPADDRESS: {record.Address}", out more);
        return buffer[..(length + more)];
    }

    public static UsageComment? Parse(string comment) => Fields().Match(comment) is { Success: true, Groups: var fields }
        ? new(fields[1].Value, long.Parse(fields[2].ValueSpan, CultureInfo.InvariantCulture), fields[3].Value == "TRUE", fields[4].Success ? fields[4].Value : null)
        : null;

    [GeneratedRegex(@"^FEATURE: (\S+) UNIQUEID: \S+ COUNT: ([0-9]{1,18}) SOFTLIMIT_EXCEEDED: (TRUE|FALSE)(?: USERNAME: (.*) HOSTNAME: \S* IPADDRESS: \S+)?$")]
    private static partial Regex Fields();
}
