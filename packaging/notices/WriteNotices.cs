using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Text;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using Microsoft.Build.Framework;

/// <summary>
/// A build task that gathers the copyright lines, licenses and notices of the packages in a program. A package whose license has
/// no known text fails the build, so that none is passed on without one.
/// </summary>
public sealed class WriteNotices : Microsoft.Build.Utilities.Task
{
    private static readonly Regex NoticeName = new Regex("(?i)^(licen[cs]e|notice|third-?party-?notices)");

    // Each text stands once, under the headings of all packages that have it.
    private readonly Dictionary<string, List<string>> _headings = new Dictionary<string, List<string>>();

    public string File { get; set; } = "";

    public string Product { get; set; } = "";

    public string OwnLicense { get; set; } = "";

    /// <summary>The directory with the text of each license that packages only name, as in MIT.txt.</summary>
    public string StandardTexts { get; set; } = "";

    /// <summary>Any files from inside the packages.</summary>
    public ITaskItem[] PackageFiles { get; set; } = Array.Empty<ITaskItem>();

    /// <summary>Notices from outside NuGet, each with a Title.</summary>
    public ITaskItem[] Others { get; set; } = Array.Empty<ITaskItem>();

    public override bool Execute()
    {
        Add($"Seatwarden: {Product}", OwnLicense);
        var directories = PackageFiles.Select(item => Path.GetDirectoryName(item.GetMetadata("FullPath"))).Distinct();
        var packages = directories.Select(NuspecAbove);
        foreach (var nuspec in packages.OfType<string>().Distinct().OrderBy(Path.GetFileName, StringComparer.Ordinal))
        {
            AddPackage(nuspec);
        }

        foreach (var other in Others)
        {
            Add(other.GetMetadata("Title"), other.ItemSpec);
        }

        var rule = new string('=', 100);
        var text = new StringBuilder($"{Product} is made with the software below. Pass this file on with it.\n");
        foreach (var notice in _headings)
        {
            text.Append($"\n{rule}\n{string.Join("\n", notice.Value)}\n{rule}\n\n{notice.Key}\n");
        }

        Directory.CreateDirectory(Path.GetDirectoryName(File));
        System.IO.File.WriteAllText(File, text.ToString());
        return !Log.HasLoggedErrors;
    }

    private static string NuspecAbove(string path) => path is null
        ? null
        : Directory.GetFiles(path, "*.nuspec").FirstOrDefault() ?? NuspecAbove(Path.GetDirectoryName(path));

    private void AddPackage(string nuspec)
    {
        var fields = XDocument.Load(nuspec).Root.Elements().First().Elements().ToLookup(field => field.Name.LocalName);
        string Field(string name) => fields[name].FirstOrDefault()?.Value;
        var heading = $"{Field("id")} {Field("version")}: {Field("copyright") ?? $"Copyright {Field("authors")}"}";
        var files = Directory.GetFiles(Path.GetDirectoryName(nuspec))
            .Where(file => NoticeName.IsMatch(Path.GetFileName(file)))
            .OrderBy(file => file, StringComparer.Ordinal)
            .ToList();
        if (!files.Any(file => Path.GetFileName(file).StartsWith("licen", StringComparison.OrdinalIgnoreCase)))
        {
            files.Insert(0, Path.Combine(StandardTexts, $"{Field("license")}.txt"));
        }

        files.ForEach(file => Add(heading, file));
    }

    private void Add(string heading, string file)
    {
        if (!System.IO.File.Exists(file))
        {
            Log.LogError($"The notices need {file}, for {heading}.");
            return;
        }

        var text = System.IO.File.ReadAllText(file).Replace("\r\n", "\n").Trim('\n');
        if (!_headings.ContainsKey(text))
        {
            _headings.Add(text, new List<string>());
        }

        _headings[text].Add(heading);
    }
}
