namespace Seatwarden.Server.Tests;

public class FindingTests
{
    private static readonly string Samples = Repository.PathOf("tests/Seatwarden.Server.Tests/Fuzzing/Samples");

    public static TheoryData<string> Files =>
        [.. Directory.GetFiles(Samples, "*", SearchOption.AllDirectories).Select(file => Path.GetRelativePath(Samples, file))];

    [Theory]
    [MemberData(nameof(Files))]
    public void A_seed_or_an_earlier_finding_is_read_or_refused_in_good_order(string file)
    {
        var target = Path.GetDirectoryName(file);
        var input = File.ReadAllBytes(Path.Combine(Samples, file));

        var failure = Record.Exception(() => FuzzTargets.Run(target, input));

        Assert.Null(failure);
    }
}
