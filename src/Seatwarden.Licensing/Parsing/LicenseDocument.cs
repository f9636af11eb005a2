using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Parsing;

/// <param name="FeatureName">The block that is at fault, or null for the file as a whole.</param>
/// <param name="Error">The cause, with file and line.</param>
internal sealed record LicenseProblem(string? FeatureName, LicenseError Error);

/// <summary>The features of a license file or template. A bad block becomes a problem and spares the others.</summary>
internal sealed record LicenseDocument(IReadOnlyList<Feature> Features, IReadOnlyList<LicenseProblem> Problems)
{
    public const int MaxValueLength = 8192;

    /// <inheritdoc cref="BlockScanner.Strays"/>
    public IReadOnlyList<(int Line, string Name)> Strays { get; init; } = [];

    public static LicenseDocument Load(string path)
    {
        try
        {
            return Parse(TextFile.Read(path), path);
        }
        catch (LicensingException e)
        {
            return new([], [new(null, e.Error)]);
        }
    }

    /// <summary>The file itself, or a directory's *.lic files in name order.</summary>
    public static IEnumerable<string> FilesAt(string path) => TextFile.FilesAt(path, "*.lic");

    public static LicenseDocument Parse(string text, string source, int firstLine = 1) => Read(text, source, firstLine, isTemplate: false);

    public static LicenseDocument ParseTemplate(string text, string source) => Read(text, source, 1, isTemplate: true);

    private static LicenseDocument Read(string text, string source, int firstLine, bool isTemplate)
    {
        var scanner = new BlockScanner(BlockScanner.RemoveMailQuoting(TextFile.Normalise(text)), firstLine);
        List<Feature> features = [];
        List<LicenseProblem> problems = [];
        foreach (var block in scanner.Scan())
        {
            if (Interpret(block, source, isTemplate, out var feature) is { } error)
            {
                problems.Add(new(block.Name, error));
            }
            else
            {
                features.Add(feature!);
            }
        }

        if (isTemplate)
        {
            problems.AddRange(scanner.Strays.Select(stray => new LicenseProblem(null, new(ReturnCode.BadLicfile, $"{source}:{stray.Line}: {stray.Name} stands outside any FEATURE block."))));
        }

        if (features.Count == 0 && problems.Count == 0)
        {
            problems.Add(new(null, new(ReturnCode.BadLicfile, $"{source} holds no block of the form FEATURE name {{ ... }}.")));
        }

        return new(features, problems) { Strays = scanner.Strays };
    }

    private static LicenseError? Interpret(RawBlock block, string source, bool isTemplate, out Feature? feature)
    {
        feature = null;
        var (line, subject) = (block.Fault?.Line ?? block.Line, "");
        try
        {
            subject = $"feature {Names.Feature(block.Name)}: ";
            if (block.Fault is { } fault)
            {
                throw new FormatException(fault.Message);
            }

            List<(string, string)> values = [];
            HashSet<string> seen = [];
            LicenseKey? key = null;
            foreach (var raw in block.Directives)
            {
                (line, subject) = (raw.Line, $"feature {block.Name}, {raw.Name}: ");
                var directive = Directive.Find(raw.Name);
                if ((raw.Value.Length > MaxValueLength ? "the value is longer than the limit of 8,192 characters."
                    : !seen.Add(raw.Name) && directive is not { Repeats: true } ? "it is given twice."
                    : raw.Name == "KEY" ? (isTemplate ? "a template has no KEY; take it out." : null)
                    : directive is null ? "there is no such directive." + Spelling.Suggest(raw.Name, Directive.All.Select(known => known.Name))
                    : null) is { } mistake)
                {
                    throw new FormatException(mistake);
                }

                if (directive is null)
                {
                    key = LicenseKey.Parse(raw.Value);
                }
                else
                {
                    values.Add((directive.Name, directive.Normalise(raw.Value)));
                }
            }

            (line, subject) = (block.Line, $"feature {block.Name}: ");
            if (seen.Contains("TOKEN_DEPENDENCY") && !seen.Contains("KEYTYPE"))
            {
                values.Add(("KEYTYPE", "TOKEN"));
            }

            feature = new Feature(new FeatureTerms(block.Name, values), key, $"{source}:{line}");
            return isTemplate ? (TermConflicts.Find(feature) is { } conflict ? Located(ReturnCode.BadLicfile, conflict) : null)
                : key is null ? Located(ReturnCode.BadKey, "it has no KEY. A template must be signed with lmxvendor issue.")
                : feature.Vendor == "" ? Located(ReturnCode.BadLicfile, "it has no VENDOR.")
                : null;
        }
        catch (FormatException e)
        {
            return Located(ReturnCode.BadLicfile, e.Message);
        }
        catch (LicensingException e)
        {
            return Located(e.Code, e.Error.Message);
        }

        LicenseError Located(ReturnCode code, string message) => new(code, $"{source}:{line}: {subject}{message}");
    }
}
