#include "vector/field_domains.h"

#include <algorithm>
#include <set>

namespace k2r {
namespace {

std::string bound_text(const OGRField& bound, OGRFieldType type) {
    if (OGR_RawField_IsUnset(&bound) != FALSE) return "";
    if (type == OFTInteger) return std::to_string(bound.Integer);
    if (type == OFTInteger64) return std::to_string(bound.Integer64);
    return type == OFTReal ? format_exact(bound.Real) : "date";
}

std::set<std::pair<std::string, std::string>> meaning_of(const OGRFieldDomain& domain) {
    std::set<std::pair<std::string, std::string>> meaning;
    if (const auto* coded = dynamic_cast<const OGRCodedFieldDomain*>(&domain)) {
        for (const OGRCodedValue* item = coded->GetEnumeration(); item->pszCode != nullptr; ++item)
            meaning.emplace(item->pszCode, item->pszValue != nullptr ? item->pszValue : "");
    } else if (const auto* range = dynamic_cast<const OGRRangeFieldDomain*>(&domain)) {
        bool is_included = false;
        meaning.emplace(bound_text(range->GetMin(is_included), domain.GetFieldType()),
                        bound_text(range->GetMax(is_included), domain.GetFieldType()));
    } else if (const auto* glob = dynamic_cast<const OGRGlobFieldDomain*>(&domain)) {
        meaning.emplace(glob->GetGlob(), "");
    }
    return meaning;
}

}  // namespace

void bring_domain(OGRFieldDefn& field, const LayerModel& model, GDALDataset& dataset,
                  Reporter& reporter) {
    const std::string name = field.GetDomainName();
    const auto ours = std::ranges::find(model.domains, name, &OGRFieldDomain::GetName);
    field.SetDomainName("");
    if (ours == model.domains.end() || dataset.TestCapability(ODsCAddFieldDomain) == FALSE) return;
    std::string failure = "the output has another of that name";
    const OGRFieldDomain* theirs = dataset.GetFieldDomain(name);
    if (theirs != nullptr
            ? meaning_of(*theirs) == meaning_of(**ours)
            : dataset.AddFieldDomain(std::unique_ptr<OGRFieldDomain>((*ours)->Clone()), failure))
        return field.SetDomainName(name);
    reporter.warn(with_cause(
        std::string("the field ") + field.GetNameRef() + " is written without its domain " + name,
        failure));
}

}  // namespace k2r
