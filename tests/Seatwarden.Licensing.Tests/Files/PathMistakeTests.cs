using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Parsing;

namespace Seatwarden.Licensing.Tests;

public class PathMistakeTests
{
    [Theory]
    [InlineData(@"C:\acme\acme.lic", "Windows path")]
    [InlineData(@"licenses\acme.lic", "Windows path")]
    [InlineData("~/acme.lic", "Only a shell expands ~")]
    [InlineData("$HOME/acme.lic", "Only a shell expands variables")]
    [InlineData("%ACME_HOME%/acme.lic", "Only a shell expands variables")]
    [InlineData("file:///opt/acme.lic", "That is a URL")]
    [InlineData("a.lic, b.lic", "If these are several")]
    [InlineData("Licenses/acme.lic", "licenses, which is spelt otherwise")]
    [InlineData("licenses/notepad.lic", "notepad.lic.txt, which is spelt otherwise")]
    [InlineData("licenses/mu\u0308ller.lic", "müller.lic, which is spelt otherwise")]
    [InlineData("licenses", "it is a directory")]
    public void A_path_that_leads_nowhere_is_explained(string path, string cause)
    {
        using var files = new Scratch();
        files.Write("licenses/notepad.lic.txt", "");
        files.Write("licenses/müller.lic", "");

        var refusal = Assert.Throws<LicensingException>(() => TextFile.Read(files[path]));

        Assert.Contains(cause, refusal.Message);
    }

    [Fact]
    public void A_file_that_an_editor_has_renamed_is_pointed_out()
    {
        using var files = new Scratch();
        files.Write("acme.lic.txt", "");
        files.Write("acme.lic.old", "");

        Assert.Contains("acme.lic.txt is not read", Assert.Single(LicenseDocument.MisnamedIn(files.Root)));
    }
}
