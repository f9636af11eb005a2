namespace Seatwarden.EndToEnd;

public class StatusPartTests
{
    private static readonly string[] Parts = ["-network", "-borrow", "-grace", "-trial"];

    /// <summary>Each format comes with a pattern for each part, in the order of <see cref="Parts"/>.</summary>
    [Theory]
    [InlineData(
        "-licstat",
        @"1 of 2 license\(s\) used",
        @"solver \(ACME\): active, 1 seat",
        @"solver \(ACME\): dormant",
        @"solver \(ACME\): active.*4 use")]
    [InlineData(
        "-licstatxml",
        "<FEATURE NAME=\"solver\"",
        "TYPE=\"BORROW\" NAME=\"solver\"",
        "TYPE=\"GRACE\" NAME=\"solver\"",
        "TYPE=\"TRIAL\" NAME=\"solver\"")]
    [InlineData("-licstatjson", @"""network"": \{", @"""borrow"": \[\s+\{", @"""grace"": \[\s+\{", @"""trial"": \[\s+\{")]
    public async Task A_flag_shows_its_part_alone_and_no_flag_shows_all(string format, params string[] patterns)
    {
        using var site = await RealSite.StartAsync("", "solver COUNT=2 BORROW=48 GRACE=4");
        await site.RunAsync("LMX_LICENSE_PATH=", Proc.Solver, "acme.pub").OkAsync();
        await site.TryAsync().OkAsync();
        await site.TryAsync("--borrow", "24").OkAsync();

        var whole = (await site.UtilAsync(format)).Ok;
        Assert.All(patterns, pattern => Assert.Matches(pattern, whole));
        foreach (var (part, pattern) in Parts.Zip(patterns))
        {
            var alone = (await site.UtilAsync(format, part)).Ok;
            Assert.Matches(pattern, alone);
            Assert.All(patterns.Except([pattern]), other => Assert.DoesNotMatch(other, alone));
        }
    }
}
