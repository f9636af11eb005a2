using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Licensing.Tests;

public class SharedLoadTests
{
    [Theory]
    [InlineData("FEATURE solver", "FEATURE mesher", "mesher")]
    [InlineData("FEATURE solver", "FEATURE sol", "sol")]
    [InlineData("FEATURE solver", "FEATURE solver2", "solver2")]
    public void A_file_is_parsed_again_only_if_its_content_has_changed(string written, string changed, string name)
    {
        using var files = new Scratch();
        var text = string.Concat(Enumerable.Repeat("# A comment that puts the change beyond the first read.\n", 2000))
            + TestVendor.Acme.Issue("solver");
        var path = files.Write("a.lic", text);
        var time = File.GetLastWriteTimeUtc(path);

        var first = SharedLoads.Load(path);
        var again = SharedLoads.Load(path);
        files.Write("a.lic", text.Replace(written, changed));
        File.SetLastWriteTimeUtc(path, time);
        var afterChange = SharedLoads.Load(path);
        File.Delete(path);
        var afterDeletion = SharedLoads.Load(path);

        Assert.Same(first, again);
        Assert.Equal(name, afterChange.Features.Single().Name);
        Assert.Empty(afterDeletion.Features);
    }

    [Fact]
    public void A_file_that_was_cut_short_is_not_taken_for_the_whole()
    {
        using var files = new Scratch();
        var solver = TestVendor.Acme.Issue("solver");
        var path = files.Write("a.lic", solver + TestVendor.Acme.Issue("mesher"));
        SharedLoads.Load(path);

        files.Write("a.lic", solver);

        Assert.Single(SharedLoads.Load(path).Features);
    }
}
