namespace Seatwarden.EndToEnd;

/// <summary>A second server for one license, which is kept apart from the first as a container would be.</summary>
public class SecondServerTests
{
    private const string Refusal = "another server is already serving solver";

    [Theory]
    [InlineData("--net")]
    [InlineData("--user --map-root-user")]
    public async Task A_copy_of_the_license_is_refused_in_a_container_that_shares_one_namespace(string namespaces)
    {
        Needs.Root();
        using var first = await RealSite.StartAsync("", "solver COUNT=1");
        using var second = new RealSite("", "unused COUNT=1");
        second.Files.Write("acme.lic", first.Files.Read("acme.lic"));

        var server = await second.RunAsync(Contained(namespaces, second));

        Assert.Contains(Refusal, server.Error);
    }

    [Theory]
    [InlineData("file")]
    [InlineData("replaced file")]
    [InlineData("copy")]
    public async Task A_server_that_shares_nothing_of_the_machine_is_refused_by_the_license_file(string shares)
    {
        Needs.Root();
        using var first = await RealSite.StartAsync("", "solver COUNT=1");
        var license = first.Files["acme.lic"];
        using var second = new RealSite(shares == "copy" ? "" : $"LICENSE_FILE = {license}", "unused COUNT=1");
        second.Files.Write("acme.lic", first.Files.Read("acme.lic"));
        if (shares == "replaced file")
        {
            File.Move(second.Files["acme.lic"], license, overwrite: true);
        }

        var server = second.Start(Contained("--net --user --map-root-user", second, first));

        // The copy is the control: it shows that the two servers have nothing else in common.
        await server.Until(shares == "copy" ? "Ready to serve..." : Refusal);
        Assert.Equal(shares != "copy", server.Output.Contains(Refusal));
    }

    /// <summary>Starts a site's server in a root of its own, whose /tmp has nothing but what the server needs.</summary>
    private static string[] Contained(string namespaces, RealSite site, params RealSite[] alsoSees)
    {
        string[] visible = [Proc.Dist, site.Files.Root, .. alsoSees.Select(other => other.Files.Root)];
        var script = """
            ip link set lo up 2>/dev/null || true
            mkdir root; mount -t tmpfs none root; mount --make-unbindable root; mkdir root/tmp
            for path in /* "$@"; do
              if [ -L "$path" ]; then cp -P "$path" root
              elif [ -d "$path" ] && [ "$path" != /tmp ]; then mkdir -p "root$path"; mount --rbind "$path" "root$path"
              fi
            done
            exec chroot root "$1/lmx-serv" -config "$2/lmx-serv.cfg"
            """;
        return ["unshare", "--mount", .. namespaces.Split(' '), "sh", "-ec", script, "sh", .. visible];
    }
}
