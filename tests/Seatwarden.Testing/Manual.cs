using System.Text.RegularExpressions;

namespace Seatwarden.Testing;

/// <summary>The README and the pages under docs.</summary>
internal static class Manual
{
    public static string[] Pages =>
        [Repository.PathOf("README.md"), .. Directory.GetFiles(Repository.PathOf("docs"), "*.md", SearchOption.AllDirectories)];

    /// <param name="name">Its path below docs, without .md.</param>
    public static string Page(string name) => Repository.Read($"docs/{name}.md");

    /// <summary>The code blocks in that language, of which there must be some.</summary>
    public static List<string> Blocks(string language, params string[] pages)
    {
        var texts = pages is [] ? Pages.Select(File.ReadAllText) : pages.Select(Page);
        var blocks = texts.SelectMany(text => Regex.Matches(text, $"(?s)```{language}\n(.*?)```")).ToList();
        return blocks.Count > 0
            ? blocks.ConvertAll(block => block.Groups[1].Value)
            : throw new InvalidOperationException($"The manual has no block in {language}.");
    }
}
