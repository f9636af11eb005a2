using Seatwarden.Configuration.FlexNet;
using Seatwarden.Ledger.Rules;
using Seatwarden.Licensing.Files;
using Seatwarden.Licensing.Terms;
using Seatwarden.Licensing.Text;

namespace Seatwarden.Apps.LmxServ;

/// <summary>Implements -import_options. If a line has no equivalent, it still prints the rest, and exits with 1.</summary>
internal static class Import
{
    public static int Run(string file, string? vendor)
    {
        var name = string.Concat(Path.GetFileName(file).Select(c => char.IsLetterOrDigit(c) || c is '.' or '-' ? c : '_'));
        var section = new Section(vendor is null ? null : Names.Vendor(vendor), name);
        var text = PlainText.WithoutMailQuoting(TextFile.Read(file));
        if (OptionLine.AllIn(text).FirstOrDefault(line => line.Words.Any(PlainText.IsUndecoded)) is { } undecoded)
        {
            throw TextFile.Undecoded(file, undecoded.Number);
        }

        var import = new OptionsImport(text);

        // Begin with a line break, because the file that this is appended to may not end with one.
        var origin = $"# Imported from {UserText.Quote(Path.GetFileName(file))}";
        CommandLine.Print($"\n{origin}\n{section}\n{import}{Section.SiteWide}\n");
        var withoutEqual = import.Findings.WithoutEqual.ToList();
        withoutEqual.ForEach(Console.Error.WriteLine);
        return withoutEqual.Count == 0 ? 0 : 1;
    }
}
