using Seatwarden.Issuing.Keys;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Cryptography;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Issuing.Templates;

/// <summary>
/// License text that is not signed yet, and so has no KEYs. Unlike in a license, one bad feature makes the whole template fail.
/// </summary>
internal sealed record Template(IReadOnlyList<Feature> Features)
{
    /// <summary>Says of each token that the template's own features could never serve why that is.</summary>
    public IReadOnlyList<string> DeadTokens => field ??= [.. new TokenCheck(Features).Faults];

    private IReadOnlyList<string> PassedOver { get; init; } = [];

    /// <summary>Reads a template's file, and refuses a value that could not be decoded.</summary>
    public static (Template Template, string Text) Load(string path)
    {
        var text = TextFile.Read(path);
        var template = Parse(text, path);
        return template.Features.Select(feature => feature.Undecoded).OfType<string>().FirstOrDefault() is { } cause
            ? throw new LicensingException(ReturnCode.BadLicfile, cause)
            : (template, text);
    }

    public static Template Parse(string text, string source)
    {
        var document = LicenseDocument.ParseTemplate(text, source);
        if (document.Problems is [var first, ..])
        {
            var messages = document.Problems.Take(20).Select(problem => problem.Error.Message);
            throw new LicensingException(first.Error.Code, string.Join('\n', messages));
        }

        return new Template(document.Features)
        {
            PassedOver = [.. document.PassedOver, .. TemplateMistakes.In(PlainText.Normalise(text), source)],
        };
    }

    public static bool LooksSigned(string text) =>
        new BlockScanner(text, 1).Scan().Any(block => block.Directives.Exists(directive => directive.Name == "KEY"));

    public IEnumerable<string> Warnings(DateOnly today, bool isHosted = false)
    {
        foreach (var line in PassedOver.Concat(DeadTokens))
        {
            yield return line;
        }

        foreach (var feature in Features)
        {
            if (!feature.Share.HasFlag(Sharing.Virtual) && !isHosted)
            {
                var what = feature.IsNetwork ? "load on a server" : "run";
                yield return $"{feature.Location}: {feature.Name} will not {what} in a virtual machine. "
                    + "Add SHARE = VIRTUAL to allow that.";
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
                yield return $"{second.Location}: only one exclusive {second.Name} is in force at a time. "
                    + "Add KEYTYPE = ADDITIVE to make this a further pool.";
            }
        }
    }

    /// <param name="key">The vendor's private key.</param>
    /// <param name="earlier">
    /// The licenses that the new ones replace. Features with the same name and KEYTYPE are paired in order.
    /// </param>
    /// <param name="seed">
    /// A secret from which new nonces are derived, so that it gives the same ones again. Null for random.
    /// </param>
    public string Issue(SigningKey key, IReadOnlyList<Feature>? earlier = null, string? seed = null)
    {
        CheckIsOf(key.Public);
        var unpaired = earlier?.ToList() ?? [];
        return string.Join('\n', Features.Select((feature, at) => Issue(feature, key, TakeEarlier(feature), NonceOf(at))));

        byte[]? NonceOf(int at)
        {
            var place = Features.Take(at).Count(other => IsOfSameKind(other, Features[at]));
            var purpose = $"nonce {Features[at].Name.ToUpperInvariant()} {Features[at].KeyType} {place}";
            return seed is null ? null : Hashes.HkdfSha256(Hashes.Sha256(seed), purpose)[..LicenseKey.NonceLength];
        }

        LicenseKey? TakeEarlier(Feature feature)
        {
            var found = unpaired.Find(other => IsOfSameKind(other, feature));
            return found is not null && unpaired.Remove(found) ? found.Key : null;
        }
    }

    public void CheckIsOf(VendorKey vendor)
    {
        if (Features.FirstOrDefault(feature => feature.Vendor != "" && feature.Vendor != vendor.Name) is { } foreign)
        {
            throw Mistake(foreign, $"says VENDOR = {foreign.Vendor}, but the key is {vendor.Name}'s.");
        }
    }

    private static bool IsOfSameKind(Feature one, Feature other) =>
        Words.Same(one.Name, other.Name) && one.KeyType == other.KeyType;

    private static string Issue(Feature feature, SigningKey key, LicenseKey? earlier, byte[]? firstNonce)
    {
        var text = key.Sign(feature.Terms, earlier, firstNonce).ToString();
        // The normalized text can be longer than what was typed, and a license that cannot be read back must never ship.
        var readsBack = LicenseDocument.Parse(text, feature.Location) is { Features: [var read] }
            && key.Public.Verify(read) is null;
        return readsBack ? text : throw Mistake(feature, "would not read back as it was signed; shorten or simplify its values.");
    }

    private static LicensingException Mistake(Feature feature, string what) =>
        new(ReturnCode.BadLicfile, $"{feature.Location}: feature {feature.Name} {what}");
}
