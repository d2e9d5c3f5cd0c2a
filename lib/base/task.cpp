#include "base/task.h"

namespace k2r {
namespace {

thread_local Task* current_task = nullptr;

}  // namespace

Task* Task::current() {
    return current_task;
}

Task::Scope::Scope(Task* task) : previous_(current_task) {
    if (task != nullptr && task != previous_) thread_state_ = task->enter();
    current_task = task;
}

Task::Scope::~Scope() {
    current_task = previous_;
}

}  // namespace k2r
