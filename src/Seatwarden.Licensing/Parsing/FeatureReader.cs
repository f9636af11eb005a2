using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Parsing;

/// <summary>Turns one scanned block into a feature, or says on which line and in which directive it is wrong.</summary>
internal sealed class FeatureReader(RawBlock block, string source, bool isTemplate)
{
    public const int MaxValueLength = 8192;

    private readonly List<(string Directive, string Value)> _values = [];
    private readonly HashSet<string> _seen = [];
    private LicenseKey? _key;

    /// <exception cref="LicensingException">The block is invalid. The message has the file and line.</exception>
    public Feature Read()
    {
        try
        {
            return ReadTerms();
        }
        catch (LicensingException e) when (FindUndecoded() is { } cause)
        {
            throw new LicensingException(e.Code, cause);
        }
    }

    private string? FindUndecoded()
    {
        if (PlainText.IsUndecoded(block.Name))
        {
            return $"{source}:{block.Line}: the feature's name {PlainText.CannotBeDecoded}";
        }

        return block.Directives
            .Where(raw => PlainText.IsUndecoded(raw.Name) || PlainText.IsUndecoded(raw.Value))
            .Select(raw => $"{Where(raw.Line)}: {raw.Name} {PlainText.CannotBeDecoded}")
            .FirstOrDefault();
    }

    private Feature ReadTerms()
    {
        var faultLine = block.Fault?.Line ?? block.Line;
        Locating($"{source}:{faultLine}", () => Names.Feature(block.Name));
        if (block.Fault is { } fault)
        {
            throw Located(ReturnCode.BadLicfile, Where(faultLine), fault.Message);
        }

        foreach (var raw in block.Directives)
        {
            Locating($"{Where(raw.Line)}, {raw.Name}", () => Take(raw));
        }

        if (_seen.Contains("TOKEN_DEPENDENCY") && !_seen.Contains("KEYTYPE"))
        {
            _values.Add(("KEYTYPE", "TOKEN"));
        }

        var terms = new FeatureTerms(block.Name, _values);
        var feature = new Feature(terms, _key, $"{source}:{block.Line}") { Undecoded = FindUndecoded() };
        var error = isTemplate ? CheckTemplate(feature) : CheckLicense(feature);
        return error is null ? feature : throw new LicensingException(error.At(Where(block.Line)));
    }

    private static LicenseError? CheckTemplate(Feature feature) =>
        TermConflicts.Find(feature) is { } conflict ? new(ReturnCode.BadLicfile, conflict) : null;

    private static LicenseError? CheckLicense(Feature feature)
    {
        if (feature.Key is null)
        {
            return new(ReturnCode.BadKey, "it has no KEY. A template must be signed with lmxvendor issue.");
        }

        return feature.Vendor == "" ? new(ReturnCode.BadLicfile, "it has no VENDOR.") : null;
    }

    private static void Locating(string where, Action read)
    {
        try
        {
            read();
        }
        catch (FormatException e)
        {
            throw Located(ReturnCode.BadLicfile, where, e.Message);
        }
        catch (LicensingException e)
        {
            throw Located(e.Code, where, e.Error.Message);
        }
    }

    private static LicensingException Located(ReturnCode code, string where, string message) => new(code, $"{where}: {message}");

    private string Where(int line) => $"{source}:{line}: feature {block.Name}";

    private void Take(RawDirective raw)
    {
        if (raw.Value.Length > MaxValueLength)
        {
            throw new FormatException("the value is longer than the limit of 8,192 characters.");
        }

        var directive = Directive.Find(raw.Name);
        if (!_seen.Add(raw.Name) && directive is not { Repeats: true })
        {
            throw new FormatException("it is given twice.");
        }

        if (directive is not null)
        {
            _values.Add((directive.Name, directive.Normalise(raw.Value)));
            return;
        }

        if (raw.Name != "KEY")
        {
            var suggestion = Spelling.Suggest(raw.Name, Directive.All.Select(known => known.Name));
            throw new FormatException("there is no such directive." + suggestion);
        }

        if (isTemplate)
        {
            throw new FormatException("a template has no KEY; take it out.");
        }

        _key = LicenseKey.Parse(raw.Value);
    }
}
