using System.Text.RegularExpressions;
using Seatwarden.Configuration;
using Seatwarden.Configuration.Reading;
using Seatwarden.Issuing.Templates;
using Seatwarden.Licensing;
using Seatwarden.Licensing.Terms;

namespace Seatwarden.EndToEnd;

public class DocumentationTests
{
    private static readonly string[] Pages = [Repository.PathOf("README.md"), .. Directory.GetFiles(Repository.PathOf("docs"), "*.md")];

    [Fact]
    public void Every_setting_directive_hostid_and_code_is_documented()
    {
        AssertMentions("configuration", [.. Setting.All.Select(setting => $"`{setting.Name}`"), .. RuleReader.Forms.Select(form => form.Prefix)]);
        AssertMentions("license-file", [.. Directive.All.Select(directive => $"`{directive.Name}`"), .. HostId.TypeNames, .. Directive.Platforms]);
        AssertMentions("return-codes", [.. Enum.GetValues<ReturnCode>().Select(code => $"| {(int)code} | `{LicenseError.SymbolOf(code)}` |")]);
    }

    [Theory]
    [InlineData("lmx-serv")]
    [InlineData("lmxendutil")]
    [InlineData("lmxrun")]
    [InlineData("lmxvendor", "init", "issue", "inspect", "server-kit", "serve", "bill", "order add", "order release")]
    public async Task Every_flag_is_documented_and_the_docs_use_no_other(string command, params string[] verbs)
    {
        var helps = await Task.WhenAll(verbs.DefaultIfEmpty("").Select(verb => Proc.RunAsync(Path.GetTempPath(), [Proc.Tool(command), .. verb.Split(' ', StringSplitOptions.RemoveEmptyEntries), "--help"])));
        var flags = helps.SelectMany(help => Regex.Matches(help.Ok, @"(?m)(?<=^  (-\S+, )*)-[-\w]+")).Select(match => match.Value).ToHashSet();
        var used = Pages.SelectMany(page => Regex.Matches(File.ReadAllText(page), $@"\b{command}(-acme)? ((?! -- |[`|>#$]).)*")).SelectMany(line => Regex.Matches(line.Value, @"(?<= )--?[a-z][-\w]*"));

        AssertMentions("commands", [.. flags.Select(flag => $"`{flag}")]);
        Assert.Subset(flags, used.Select(match => match.Value).ToHashSet());
    }

    [Fact]
    public void Links_lead_somewhere_and_the_readme_lists_every_page()
    {
        foreach (var page in Pages)
        {
            Assert.All(Regex.Matches(File.ReadAllText(page), @"\]\((?!http)([^)#]+)"), link => Assert.True(Path.Exists(Path.Combine(Path.GetDirectoryName(page), link.Groups[1].Value)), $"{page}: {link}"));
        }

        Assert.All(Pages[1..], page => Assert.Contains($"(docs/{Path.GetFileName(page)})", Repository.Read("README.md")));
    }

    [Fact]
    public void Example_templates_sign_example_configurations_load_and_example_code_is_tested_code()
    {
        Assert.All(Blocks("template"), template => Assert.NotEmpty(Template.Parse(template, "docs").Issue(TestVendor.Acme.Key)));
        Assert.All(Blocks("ini"), config =>
        {
            var problems = new SetupProblems();
            new ConfigReader("docs.cfg", problems).Read(config);
            Assert.Empty(problems.Errors.Concat(problems.Warnings));
        });
        Assert.All(Blocks("csharp"), code => Assert.Contains(Squeeze(code), Squeeze(Repository.Read("tests/Seatwarden.Client.Tests/DocumentedCodeTests.cs"))));
        Assert.All(Blocks("c"), code => Assert.Contains(Squeeze(code), Squeeze(Repository.Read("samples/c/solver.c"))));
        Assert.All(Blocks("python"), code => Assert.Contains(Squeeze(code), Squeeze(Repository.Read("samples/python/solver.py"))));
        Assert.All(Blocks("java"), code => Assert.Contains(Squeeze(code), Squeeze(Repository.Read("samples/java/Solver.java"))));

        static string Squeeze(string code) => Regex.Replace(code, @"\s+", " ").Trim();
    }

    [Fact]
    public async Task The_two_quick_starts_run_as_written()
    {
        Needs.Root();
        using var lan = new Lan(1);
        using var files = new Scratch();
        var script = string.Concat(Blocks("sh", "docs/vendor-quick-start.md").Concat(Blocks("sh", "docs/administrator-quick-start.md")));

        // In a process namespace too, so that the server ends with the script whatever happens.
        var output = (await Proc.RunAsync(files.Root, [$"PATH={Proc.Dist}:{Environment.GetEnvironmentVariable("PATH")}", .. lan.On(1), "unshare", "--pid", "--fork", "--mount-proc", "bash", "-ec", script])).Ok;
        Assert.All(["running with a local license", "1 of 5 license(s) used", "Reloaded", "shutting down"], words => Assert.Contains(words, output));
    }

    private static void AssertMentions(string page, string[] words) => Assert.Equal([], words.Where(word => !Repository.Read($"docs/{page}.md").Contains(word)));

    private static List<string> Blocks(string language, string page = null)
    {
        List<string> blocks = [.. (page is null ? Pages : [Repository.PathOf(page)]).SelectMany(file => Regex.Matches(File.ReadAllText(file), $"(?s)```{language}\n(.*?)```")).Select(block => block.Groups[1].Value)];
        Assert.NotEmpty(blocks);
        return blocks;
    }
}
