using System.Text.RegularExpressions;

namespace Seatwarden.EndToEnd;

/// <summary>Holds the manual against the real commands.</summary>
public class ManualTests
{
    [Theory]
    [InlineData("lmx-serv")]
    [InlineData("lmxendutil")]
    [InlineData("lmxrun")]
    [InlineData("lmxvendor")]
    public async Task Every_flag_is_documented_and_the_docs_use_no_other(string command)
    {
        var help = await HelpOfAllVerbsAsync(Proc.Tool(command));
        var flags = Regex.Matches(help, @"(?m)(?<=^  (-\S+, )*)-[-\w]+").Select(match => match.Value).ToHashSet();
        var used = Manual.Pages
            .SelectMany(page => Regex.Matches(File.ReadAllText(page), $@"\b{command}(-acme)? ((?! -- |[`|>#$]).)*"))
            .SelectMany(line => Regex.Matches(line.Value, @"(?<= )--?[a-z][-\w]*"))
            .Select(match => match.Value);

        Assert.Equal([], flags.Where(flag => !Manual.Page("commands").Contains($"`{flag}")));
        Assert.Subset(flags, used.ToHashSet());
    }

    [Fact]
    public async Task The_two_quick_starts_run_as_written()
    {
        Needs.Root();
        using var lan = new Lan(1);
        using var files = new Scratch();
        var script = string.Concat(Manual.Blocks("sh", "vendors/quick-start", "administrators/quick-start"));
        var path = $"PATH={Proc.Dist}:{Environment.GetEnvironmentVariable("PATH")}";

        // A process namespace makes the server end with the script, whatever happens.
        string[] isolated = [.. lan.On(1), "unshare", "--pid", "--fork", "--mount-proc"];
        var output = (await Proc.RunAsync(files.Root, [path, .. isolated, "bash", "-ec", script])).Ok;

        string[] expected = ["running with a local license", "1 of 5 license(s) used", "Reloaded", "shutting down"];
        Assert.All(expected, words => Assert.Contains(words, output));
    }

    private static async Task<string> HelpOfAllVerbsAsync(params string[] command)
    {
        var help = (await Proc.RunAsync(Path.GetTempPath(), [.. command, "--help"])).Ok;
        var listed = Regex.Match(help, @"(?s)\nCommands:\n(.*?)(\n\n|$)").Groups[1].Value;
        foreach (Match verb in Regex.Matches(listed, @"(?m)^  ([a-z][-\w]*)"))
        {
            help += await HelpOfAllVerbsAsync([.. command, verb.Groups[1].Value]);
        }

        return help;
    }
}
