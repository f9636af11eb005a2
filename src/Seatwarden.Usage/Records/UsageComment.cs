using System.Globalization;
using System.Text.RegularExpressions;
using System.Text.Unicode;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Usage.Records;

/// <summary>The <c>comment</c> column of CHECKOUT, CHECKIN and USAGE rows.</summary>
internal sealed partial record UsageComment(string Feature, long Count, bool AboveSoftLimit, string? User, string? Host)
{
    /// <summary>Enough for any comment: a name has at most 256 characters, and an escaped character at most 6 bytes.</summary>
    public const int MaxBytes = 4096;

    public static ReadOnlySpan<byte> Format(Span<byte> buffer, UsageRecord record, long count, bool aboveSoftLimit, bool detailed)
    {
        var exceeded = aboveSoftLimit ? "TRUE" : "FALSE";
        Utf8.TryWrite(
            buffer,
            CultureInfo.InvariantCulture,
            $"FEATURE: {record.Feature} UNIQUEID: {record.UniqueId} COUNT: {count} SOFTLIMIT_EXCEEDED: {exceeded}",
            out var length);
        if (!detailed)
        {
            return buffer[..length];
        }

        // The host is one word, so that no user name can pose as the fields after it.
        Utf8.TryWrite(
            buffer[length..],
            $" USERNAME: {UserText.OneLine(record.User)} HOSTNAME: {UserText.AsWord(record.Host)} IPADDRESS: {record.Address}",
            out var detailLength);
        return buffer[..(length + detailLength)];
    }

    public static UsageComment? Parse(string comment)
    {
        if (Fields().Match(comment) is not { Success: true, Groups: var fields })
        {
            return null;
        }

        return new(
            fields["feature"].Value,
            long.Parse(fields["count"].ValueSpan, CultureInfo.InvariantCulture),
            fields["exceeded"].Value == "TRUE",
            fields["user"].Success ? fields["user"].Value : null,
            fields["host"].Success ? fields["host"].Value : null);
    }

    [GeneratedRegex(
        @"^FEATURE: (?<feature>\S+) UNIQUEID: \S+ COUNT: (?<count>[0-9]{1,18}) SOFTLIMIT_EXCEEDED: (?<exceeded>TRUE|FALSE)"
        + @"(?: USERNAME: (?<user>.*) HOSTNAME: (?<host>\S*) IPADDRESS: \S+)?$")]
    private static partial Regex Fields();
}
