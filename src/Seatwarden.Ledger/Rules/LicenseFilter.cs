using Seatwarden.Licensing;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Ledger.Rules;

/// <summary>Picks some of a feature's licenses for a rule, by their version or by one other term.</summary>
internal sealed record LicenseFilter(string Term, string Value)
{
    private const int ShortestUniqueId = 8;

    /// <param name="text">What follows the feature's name and a colon, such as <c>2.0</c> or <c>SN:1234</c>.</param>
    /// <exception cref="FormatException">The text picks no licenses.</exception>
    public static LicenseFilter Parse(string text) => text.ToUpperInvariant().Split(':', 2) switch
    {
        [[>= '0' and <= '9', ..] version] => new("VERSION", FeatureVersion.Parse(version).ToString()),
        ["VERSION", var version] => new("VERSION", FeatureVersion.Parse(version).ToString()),
        ["END", var day] => new("END", day == "NONE" ? day : Dates.Parse(day).Iso()),
        ["SN", [_, ..] number] => new("SN", number),
        ["UNIQUEID", { Length: >= ShortestUniqueId } start] => new("UNIQUEID", start),
        _ => throw new FormatException(
            "after the colon comes a version such as 2.0, or END:<date>, SN:<serial number>, "
            + $"or UNIQUEID:<its first {ShortestUniqueId} characters or more>."),
    };

    public bool Matches(Feature license) => Term switch
    {
        "VERSION" => license.Version.ToString() == Value,
        "END" => (license.End?.Iso() ?? "NONE") == Value,
        "SN" => Words.Same(license.SerialNumber, Value),
        _ => license.UniqueId.StartsWith(Value, StringComparison.Ordinal),
    };

    public override string ToString() => Term == "VERSION" ? Value : $"{Term}:{Value}";
}
