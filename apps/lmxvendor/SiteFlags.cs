using Seatwarden.Licensing.Signing;
using Seatwarden.Vendor.Kits;

namespace Seatwarden.Apps.LmxVendor;

/// <summary>The options for the terms that go into a site's credential.</summary>
internal sealed class SiteFlags
{
    private readonly Option<int?> _floor = CommandLine.Number(
        "--min-remove-time",
        "The floor under MIN_USER_REMOVE_TIME, in seconds; -1 forbids removal. The default is 120.",
        -1,
        int.MaxValue);

    private readonly Option<int?> _release = CommandLine.Number(
        "--min-release-time",
        "Let the site end a hold or an idle named place once it is so many seconds old. By default it cannot.",
        0,
        int.MaxValue);

    private readonly Option<int?> _writeOffs = CommandLine.Number(
        "--write-offs",
        "Let the site write off so many borrows a year, as on lost laptops. The default is 0.",
        0,
        int.MaxValue);

    public Option[] All => [_floor, _release, _writeOffs];

    public SiteTerms Read(ParseResult result) => new(
        result.GetValue(_floor) ?? ServerCredential.DefaultMinRemoveSeconds,
        new Allowances(result.GetValue(_release), result.GetValue(_writeOffs) ?? 0));
}
