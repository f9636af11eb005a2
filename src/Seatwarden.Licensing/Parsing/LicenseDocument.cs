using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Licensing.Parsing;

/// <param name="FeatureName">The block that is at fault, or null for the file as a whole.</param>
/// <param name="Error">The cause, with file and line.</param>
internal sealed record LicenseProblem(string? FeatureName, LicenseError Error);

/// <summary>The features of a license file or template. A bad block becomes a problem and spares the others.</summary>
internal sealed record LicenseDocument(IReadOnlyList<Feature> Features, IReadOnlyList<LicenseProblem> Problems)
{
    /// <summary>A file with more is junk, and its messages would take a hundred times its size.</summary>
    private const int MaxProblems = 10_000;

    /// <summary>The directives that stand outside any block, each with its file and line.</summary>
    public IReadOnlyList<(string Location, string Name)> Strays { get; init; } = [];

    /// <summary>What a template has that is not signed.</summary>
    public IReadOnlyList<string> PassedOver { get; init; } = [];

    public IReadOnlyList<LicenseOrigin> Origins { get; init; } = [];

    /// <summary>Null unless it is a whole file.</summary>
    public string? File { get; private init; }

    public static LicenseDocument Load(string path)
    {
        try
        {
            return Parse(TextFile.Read(path), path) with { File = path };
        }
        catch (LicensingException e)
        {
            return new([], [new(null, e.Error)]);
        }
        catch (OutOfMemoryException)
        {
            // The C library has a small heap, and one file that is too much for it must spare the others.
            return new([], [new(null, new(ReturnCode.NoMemory, $"There is not enough memory to read {path}."))]);
        }
    }

    /// <summary>The file itself, or a directory's *.lic files in name order.</summary>
    public static IEnumerable<string> FilesAt(string path) => TextFile.FilesAt(path, "*.lic");

    /// <returns>A sentence for each file in a directory that is not read, because a program has added to its name.</returns>
    public static IEnumerable<string> MisnamedIn(string directory) =>
        from file in Directory.Exists(directory) ? TextFile.FilesAt(directory, "*.lic.*") : []
        where Path.GetExtension(file).ToLowerInvariant() is ".txt" or ".rtf" or ".doc" or ".docx" or ".html" or ".zip" or ".gz"
        select $"{file} is not read, since its name does not end in .lic.";

    public static LicenseDocument Parse(string text, string source, int firstLine = 1) =>
        Read(PlainText.Normalise(text), source, firstLine, isTemplate: false);

    // A license must keep the accents that were signed. A template's can still be composed, as most systems write them.
    public static LicenseDocument ParseTemplate(string text, string source) =>
        Read(Accents.Compose(PlainText.Normalise(text)), source, 1, isTemplate: true);

    private static LicenseDocument Read(string text, string source, int firstLine, bool isTemplate)
    {
        var scanner = new BlockScanner(PlainText.WithoutMailQuoting(text), firstLine);
        List<Feature> features = [];
        List<LicenseProblem> problems = [];
        List<string> passedOver = [];
        foreach (var block in scanner.Scan())
        {
            if (isTemplate && block.FollowsText)
            {
                passedOver.Add($"{source}:{block.Line}: {UserText.Quote(block.Name)} is not signed, as other text stands before "
                    + "its FEATURE. Take that away, or start a comment with #.");
                continue;
            }

            try
            {
                features.Add(new FeatureReader(block, source, isTemplate).Read());
            }
            catch (LicensingException e)
            {
                problems.Add(new(block.Name, e.Error));
            }

            if (problems.Count == MaxProblems)
            {
                problems.Add(FileProblem($"{source}:{block.Line}: the rest is not read, after {MaxProblems} bad blocks."));
                break;
            }
        }

        // Text outside the blocks is passed over, and this text may be further licenses.
        var hiding = Array.FindIndex(text.Split('\n'), line => PlainText.MayHideLines(line.Split('#')[0]));
        if (hiding >= 0)
        {
            problems.Insert(0, FileProblem($"{source}:{firstLine + hiding}: the line {PlainText.CannotBeDecoded}"));
        }

        var names = features.Select(feature => feature.Name).Concat(problems.Select(problem => problem.FeatureName));
        var commentedOut = CommentedFeatures.In(text, firstLine).Where(hidden => !names.Contains(hidden.Name)).ToList();
        problems.AddRange(commentedOut.Select(hidden => FileProblem(
            $"{source}:{hidden.Line}: FEATURE {hidden.Name} is part of the comment before it. Begin a new line there.")));
        var outside = isTemplate ? OutsideTemplate(scanner) : OutsideLicense(scanner);
        problems.AddRange(outside.Select(found => FileProblem($"{source}:{found.Line}: {found.Message}")));
        if (features.Count == 0 && (OtherFormats.Declared(text) ?? OtherFormats.Likely(text)) is { } format)
        {
            problems = [FileProblem($"{source} cannot be read. {format}")];
        }
        else if (features.Count == 0 && problems.Count == 0)
        {
            var none = $"{source} holds no block of the form FEATURE name {{ ... }}. It must be plain text.";
            problems.Add(FileProblem(passedOver.FirstOrDefault() ?? none));
        }

        return new(features, problems)
        {
            Origins = LicenseOrigin.AllIn(text),
            Strays = scanner.Strays.ConvertAll(stray => ($"{source}:{stray.Line}", stray.Name)),
            PassedOver = [.. passedOver, .. scanner.Remnants.Select(left => $"{source}:{left.Line}: {Describe(left.Keyword)}")],
        };
    }

    private static IEnumerable<(int Line, string Message)> OutsideTemplate(BlockScanner scanner) =>
        scanner.Strays.Select(stray => (stray.Line, $"{stray.Name} stands outside any FEATURE block."));

    private static IEnumerable<(int Line, string Message)> OutsideLicense(BlockScanner scanner) =>
        scanner.Remnants.Select(remnant => (remnant.Line, Describe(remnant.Keyword)));

    private static string Describe(string remnant) => remnant == "KEY"
        ? "this KEY belongs to no readable feature. The line FEATURE name above it is damaged or missing."
        : "this FEATURE line has no block; the file may be cut short.";

    private static LicenseProblem FileProblem(string message) => new(null, new(ReturnCode.BadLicfile, message));
}
