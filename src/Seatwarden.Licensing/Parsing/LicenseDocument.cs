using Seatwarden.Licensing.Files;

namespace Seatwarden.Licensing.Parsing;

/// <param name="FeatureName">The block that is at fault, or null for the file as a whole.</param>
/// <param name="Error">The cause, with file and line.</param>
internal sealed record LicenseProblem(string? FeatureName, LicenseError Error);

/// <summary>The features of a license file or template. A bad block becomes a problem and spares the others.</summary>
internal sealed record LicenseDocument(IReadOnlyList<Feature> Features, IReadOnlyList<LicenseProblem> Problems)
{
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

    public static LicenseDocument Parse(string text, string source, int firstLine = 1) =>
        Read(text, source, firstLine, isTemplate: false);

    public static LicenseDocument ParseTemplate(string text, string source) => Read(text, source, 1, isTemplate: true);

    private static LicenseDocument Read(string text, string source, int firstLine, bool isTemplate)
    {
        var scanner = new BlockScanner(BlockScanner.RemoveMailQuoting(TextFile.Normalise(text)), firstLine);
        List<Feature> features = [];
        List<LicenseProblem> problems = [];
        foreach (var block in scanner.Scan())
        {
            try
            {
                features.Add(new FeatureReader(block, source, isTemplate).Read());
            }
            catch (LicensingException e)
            {
                problems.Add(new(block.Name, e.Error));
            }
        }

        if (isTemplate)
        {
            foreach (var (line, name) in scanner.Strays)
            {
                problems.Add(FileProblem($"{source}:{line}: {name} stands outside any FEATURE block."));
            }
        }

        if (features.Count == 0 && problems.Count == 0)
        {
            problems.Add(FileProblem($"{source} holds no block of the form FEATURE name {{ ... }}."));
        }

        return new(features, problems) { Strays = scanner.Strays };
    }

    private static LicenseProblem FileProblem(string message) => new(null, new(ReturnCode.BadLicfile, message));
}
