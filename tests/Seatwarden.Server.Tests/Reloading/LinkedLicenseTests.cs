using System.Diagnostics;

namespace Seatwarden.Server.Tests;

/// <summary>Licenses in a directory that is laid out, and updated, as the kubelet does a Secret's volume.</summary>
public class LinkedLicenseTests
{
    private static readonly DateTime SameTime = new(2020, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    public LinkedLicenseTests() => Assert.SkipUnless(OperatingSystem.IsLinux(), "The links are swapped by GNU mv.");

    [Fact]
    public async Task A_license_that_is_added_to_a_file_behind_links_is_served()
    {
        var first = TestVendor.Acme.Issue("solver COUNT=1");
        await using var site = await StartOnLinksAsync(first);

        Publish(site, "..second", first + TestVendor.Acme.Issue("viewer COUNT=1"));

        await site.UntilLogged("viewer (v");
    }

    [Fact]
    public async Task A_license_that_is_replaced_behind_links_is_noticed_although_size_and_time_are_the_same()
    {
        var first = TestVendor.Acme.Issue("solver COUNT=1");
        var second = TestVendor.Acme.Issue("solver COUNT=5");
        var length = Math.Max(first.Length, second.Length);
        await using var site = await StartOnLinksAsync(first.PadRight(length, '\n'));

        Publish(site, "..second", second.PadRight(length, '\n'));

        await site.UntilLogged("1 license(s) in force are no longer in the files");
    }

    // The server's first poll reads the files whether or not they have changed. So wait until a poll has taken up an added
    // license: after that, only a change that the server notices makes it read them again.
    private static async Task<TestSite> StartOnLinksAsync(string license)
    {
        var site = await TestSite.StartAsync("", "spare COUNT=1");
        Publish(site, "..first", license);
        File.CreateSymbolicLink(site.Files["linked.lic"], "..data/linked.lic");
        await site.UntilLogged("Took up licenses");
        return site;
    }

    private static void Publish(TestSite site, string version, string license)
    {
        var file = Path.Combine(Directory.CreateDirectory(site.Files[version]).FullName, "linked.lic");
        File.WriteAllText(file, license);
        File.SetLastWriteTimeUtc(file, SameTime);

        // .NET cannot rename a link to a directory over another, as the kubelet does.
        Directory.CreateSymbolicLink(site.Files["..data_tmp"], version);
        using var rename = Process.Start("mv", ["-T", site.Files["..data_tmp"], site.Files["..data"]]);
        rename.WaitForExit();
    }
}
