using Seatwarden.Licensing;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Text;
using Seatwarden.Vendor.Keys;

namespace Seatwarden.Vendor.Issuing;

/// <summary>License text without KEYs. Unlike a license it is taken whole or not at all.</summary>
internal sealed record Template(IReadOnlyList<Feature> Features)
{
    public static Template Parse(string text, string source)
    {
        var document = LicenseDocument.ParseTemplate(text, source);
        if (document.Problems is [var first, ..])
        {
            var messages = document.Problems.Take(20).Select(problem => problem.Error.Message);
            throw new LicensingException(first.Error.Code, string.Join('\n', messages));
        }

        return new Template(document.Features);
    }

    public static bool LooksSigned(string text) =>
        new BlockScanner(text, 1).Scan().Any(block => block.Directives.Exists(directive => directive.Name == "KEY"));

    public IEnumerable<string> Warnings(DateOnly today)
    {
        foreach (var feature in Features)
        {
            if (!feature.Share.HasFlag(Sharing.Virtual))
            {
                var what = feature.IsNetwork ? "load on a server" : "run";
                yield return $"{feature.Location}: {feature.Name} will not {what} in a virtual machine. Add SHARE = VIRTUAL to allow that.";
            }

            if (feature.End < today)
            {
                yield return $"{feature.Location}: {feature.Name} ended on {feature.End.Value.Iso()}.";
            }
        }

        var exclusive = Features.Where(feature => feature is { IsNetwork: true, KeyType: KeyType.Exclusive });
        foreach (var same in exclusive.GroupBy(feature => feature.Name, StringComparer.OrdinalIgnoreCase))
        {
            if (same.Skip(1).FirstOrDefault() is { } second)
            {
                yield return $"{second.Location}: a server drops this second exclusive {second.Name}. Add KEYTYPE = ADDITIVE to make it a further pool.";
            }
        }
    }

    public string Issue(SigningKey key) => string.Join('\n', Features.Select(feature => Issue(feature, key)));

    private static string Issue(Feature feature, SigningKey key)
    {
        if (feature.Vendor != "" && feature.Vendor != key.Public.Name)
        {
            throw Mistake(feature, $"says VENDOR = {feature.Vendor}, but the key is {key.Public.Name}'s.");
        }

        var text = key.Sign(feature.Terms).ToString();
        // Normal form can be longer than what was typed, and a license that cannot be read back must never ship.
        var readsBack = LicenseDocument.Parse(text, feature.Location) is { Features: [var read] } && key.Public.Verify(read) is null;
        return readsBack ? text : throw Mistake(feature, "would not read back as it was signed; shorten or simplify its values.");
    }

    private static LicensingException Mistake(Feature feature, string what) =>
        new(ReturnCode.BadLicfile, $"{feature.Location}: feature {feature.Name} {what}");
}
