using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing.Signing;

namespace Seatwarden.Vendor.Kits;

/// <summary>What a credential lets a site's administrator do.</summary>
internal sealed record SiteTerms(int MinRemoveSeconds, Allowances Allowances)
{
    public static SiteTerms Usual { get; } = new(ServerCredential.DefaultMinRemoveSeconds, Allowances.None);

    public ServerCredential Issue(SigningKey key, string? seed = null) => key.IssueCredential(MinRemoveSeconds, Allowances, seed);
}
