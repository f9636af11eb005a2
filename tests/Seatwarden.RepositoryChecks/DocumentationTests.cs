using System.Text.RegularExpressions;
using Seatwarden.Configuration;
using Seatwarden.Configuration.Reading;
using Seatwarden.Issuing.Templates;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;

namespace Seatwarden.RepositoryChecks;

public class DocumentationTests
{
    [Fact]
    public void Every_setting_and_rule_is_documented()
    {
        var isOfOpenId = Setting.All.ToLookup(
            setting => setting.Name.StartsWith("OIDC_", StringComparison.Ordinal),
            setting => $"`{setting.Name}`");
        AssertMentions("administrators/configuration", isOfOpenId[false]);
        AssertMentions("administrators/accounts", isOfOpenId[true]);
        AssertMentions("administrators/rules", RuleReader.Forms.Select(form => form.Prefix));
    }

    [Fact]
    public void Every_directive_hostid_type_and_platform_is_documented()
    {
        var directives = Directive.All.Select(directive => $"`{directive.Name}`");

        AssertMentions("vendors/license-file", [.. directives, .. HostId.TypeNames, .. Directive.Platforms]);
    }

    [Fact]
    public void Every_return_code_is_documented()
    {
        var rows = Enum.GetValues<ReturnCode>().Select(code => $"| {(int)code} | `{LicenseError.SymbolOf(code)}` |");

        AssertMentions("troubleshooting", rows);
    }

    [Fact]
    public void The_log_lines_that_the_troubleshooting_page_quotes_are_in_the_source()
    {
        var section = Regex.Match(Manual.Page("troubleshooting"), "(?s)## Lines in the server's log.*?\n## ").Value;
        var quoted = Regex.Matches(section, @"(?m)^\| `([^`]+)`").Select(row => row.Groups[1].Value).ToList();
        var source = string.Concat(Library.All.SelectMany(library => library.Sources).Select(File.ReadAllText));
        var withJoinedStrings = Regex.Replace(source, "\"\\s+\\+ \\$?\"", "");

        Assert.NotEmpty(quoted);
        Assert.Equal([], quoted.Where(line => !withJoinedStrings.Contains(line)));
    }

    [Fact]
    public void Links_lead_to_a_file_and_a_heading_that_exist()
    {
        var broken =
            from page in Manual.Pages.Append(Repository.PathOf("CHANGELOG.md"))
            from link in Regex.Matches(File.ReadAllText(page), @"\]\((?!http)([^)#]*)#?([^)]*)\)")
            let target = link.Groups[1].Length == 0 ? page : Path.Combine(Path.GetDirectoryName(page), link.Groups[1].Value)
            let anchor = link.Groups[2].Value
            where !Path.Exists(target) || (anchor != "" && !AnchorsOf(target).Contains(anchor))
            select $"{page}: {link}";

        Assert.Equal("", string.Join('\n', broken));
    }

    [Fact]
    public void The_readme_lists_every_page()
    {
        var readme = Repository.Read("README.md");
        var links = Manual.Pages[1..].Select(page => $"({Path.GetRelativePath(Repository.PathOf(""), page).Replace('\\', '/')})");

        Assert.Equal([], links.Where(link => !readme.Contains(link)));
    }

    [Fact]
    public void No_users_page_needs_the_words_of_the_servers_insides()
    {
        var found =
            from page in Manual.Pages[1..]
            where !page.Contains("contributors")
            let prose = Regex.Replace(File.ReadAllText(page), "`[^`]*`", "")
            from word in Regex.Matches(prose, @"(?i)\b(commit|journal|receipt|tenure|serving term|ledger)\w*")
            select $"{page}: {word}";

        Assert.Equal([], found);
    }

    [Fact]
    public void Example_templates_can_be_signed() => Assert.All(
        Manual.Blocks("template"),
        template => Assert.NotEmpty(Template.Parse(template, "docs").Issue(TestVendor.Acme.Key)));

    [Fact]
    public void Example_configurations_load_without_a_warning() => Assert.All(Manual.Blocks("ini"), config =>
    {
        var problems = new SetupProblems();
        using var files = new Scratch();
        files.Write("rules/bolt.cfg", "# No rules yet.");
        files.Write("oidc.secret", "secret");
        new ConfigReader(files["docs.cfg"], problems).Read(config);
        Assert.Empty(problems.Errors.Concat(problems.Warnings));
    });

    [Theory]
    [InlineData("csharp", "tests/Seatwarden.Client.Tests/DocumentedCodeTests.cs")]
    [InlineData("c", "samples/c/solver.c")]
    [InlineData("python", "samples/python/solver.py")]
    [InlineData("js", "samples/node/solver.mjs")]
    [InlineData("java", "samples/java/Solver.java")]
    public void Example_code_is_tested_code(string language, string testedFile)
    {
        var tested = Squeeze(Repository.Read(testedFile));

        Assert.All(Manual.Blocks(language), code => Assert.Contains(Squeeze(code), tested));
    }

    private static string Squeeze(string code) => Regex.Replace(code, @"\s+", " ").Trim();

    // GitHub makes an anchor of a heading in this way.
    private static IEnumerable<string> AnchorsOf(string page) => File.ReadLines(page)
        .Where(line => line.StartsWith('#'))
        .Select(heading => Regex.Replace(heading.TrimStart('#', ' ').ToLowerInvariant(), @"[^\w -]", "").Replace(' ', '-'));

    private static void AssertMentions(string page, IEnumerable<string> words) =>
        Assert.Equal([], words.Where(word => !Manual.Page(page).Contains(word)));
}
